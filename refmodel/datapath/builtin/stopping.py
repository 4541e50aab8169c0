"""The test after an iteration: `variable.zero_is` and `decoder.stop`."""

from refmodel.datapath import odd


def zero_is_0(posterior: int) -> dict[str, bool]:
    """A posterior of 0 decides for 0."""
    return dict(hard=posterior < 0)


def zero_is_1(posterior: int) -> dict[str, bool]:
    """A posterior of 0 decides for 1."""
    return dict(hard=posterior <= 0)


def parity(hard: list[int]) -> dict[str, bool]:
    """A row fails if its hard bits are odd."""
    return dict(fails=odd(hard))


def on_syndrome(syndrome: int) -> dict[str, bool]:
    """Stop when no row fails."""
    return dict(stop=syndrome == 0)


def on_crc(crc: bool) -> dict[str, bool]:
    """Stop when the information bits end in a right CRC."""
    return dict(stop=crc)


def on_unchanged(iteration: int, changed: int) -> dict[str, bool]:
    """Stop after an iteration that changed no hard decision."""
    return dict(stop=iteration > 0 and changed == 0)


def on_the_fly(iteration: int, odd_rows: int) -> dict[str, bool]:
    """Stop after an iteration in which every row was even in the signs that it read."""
    return dict(stop=iteration > 0 and odd_rows == 0)
