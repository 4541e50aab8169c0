"""60 GHz Wi-Fi, IEEE 802.11ad: one length at four rates."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, pairs, sections

LENGTH, LIFTING = 672, 42


def codes() -> Iterator[Standard]:
    for rate, lines in sections("wigig").items():
        rows = len(lines) * LIFTING
        yield Standard(f"wigig-{LENGTH}-{rate}", LENGTH, rows, LIFTING, partial(_matrix, rate))


def _matrix(rate: str) -> Matrix:
    return from_circulants(pairs("wigig", rate), LIFTING)
