"""WiMAX, IEEE 802.16e: six tables and a variant, each scaled to nineteen lengths."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, pairs, sections
from refmodel.errors import notice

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

    if rate == "5/6":
        name = f"wimax-{BLOCK_COLUMNS * z}-5/6"
        notice(
            f"{name} has 50 as the first shift of its last row, which gives four-cycles at ten of "
            f"the 19 lengths; implementations that cite 802.16-2009 have 68, as {name}-68 does"
        )
    return from_circulants([[(c, scaled(s)) for c, s in row] for row in pairs("wimax", rate)], z)
