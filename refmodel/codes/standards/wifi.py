"""Wi-Fi, IEEE 802.11n: three lengths at four rates, each with a table of its own."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, pairs, sections

BLOCK_COLUMNS = 24


def codes() -> Iterator[Standard]:
    for name, lines in sections("wifi").items():
        length = int(name.partition("-")[0])
        z = length // BLOCK_COLUMNS
        yield Standard(f"wifi-{name}", length, len(lines) * z, z, partial(_matrix, name, z))


def _matrix(name: str, z: int) -> Matrix:
    return from_circulants(pairs("wifi", name), z)
