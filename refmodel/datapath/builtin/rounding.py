"""`check.rounding`."""


def floor(above: int, below: int) -> int:
    """The quotient, rounded down."""
    return above // below


def nearest(above: int, below: int) -> int:
    """The quotient, rounded to the nearest integer. A half goes up."""
    return (2 * above + below) // (2 * below)


def ceil(above: int, below: int) -> int:
    """The quotient, rounded up."""
    return (above + below - 1) // below
