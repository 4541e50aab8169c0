"""WiMAX, IEEE 802.16e: six tables, each scaled to nineteen lengths."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, pairs, sections

BLOCK_COLUMNS = 24
LARGEST_LIFTING = 96


def codes() -> Iterator[Standard]:
    for z in range(24, LARGEST_LIFTING + 1, 4):
        length = BLOCK_COLUMNS * z
        for rate, lines in sections("wimax").items():
            build = partial(_matrix, rate, z)
            yield Standard(f"wimax-{length}-{rate}", length, len(lines) * z, z, build)


def _matrix(rate: str, z: int) -> Matrix:
    def scaled(shift: int) -> int:
        return shift % z if rate == "2/3a" else shift * z // LARGEST_LIFTING

    return from_circulants([[(c, scaled(s)) for c, s in row] for row in pairs("wimax", rate)], z)
