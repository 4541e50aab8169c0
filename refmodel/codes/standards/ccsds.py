"""CCSDS: the telecommand codes (231), and the AR4JA and near-earth telemetry codes (131.0-B)."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, numbers, pairs, sections

# Each M by M block is a sum of the permutations listed, of which 0 is the identity. Rate 4/5 has
# all eleven block columns, and the lower rates only the last ones.
_PROTOGRAPH: tuple[tuple[tuple[int, ...], ...], ...] = (
    ((), (), (), (), (), (), (), (), (0,), (), (0, 1)),
    ((21, 22, 23), (0,), (15, 16, 17), (0,), (9, 10, 11), (0,), (0,), (0,), (), (0,), (2, 3, 4)),
    ((0,), (24, 25, 26), (0,), (18, 19, 20), (0,), (12, 13, 14), (0,), (5, 6), (), (7, 8), (0,)),
)
_INFORMATION_BLOCKS = {"1/2": 2, "2/3": 4, "4/5": 8}


def telecommand_codes() -> Iterator[Standard]:
    for length in map(int, sections("telecommand")):
        build = partial(_telecommand, length)
        yield Standard(f"ccsds-tc-{length}", length, length // 2, length // 8, build)


def _telecommand(length: int) -> Matrix:
    return from_circulants(pairs("telecommand", str(length)), length // 8)


def near_earth_codes() -> Iterator[Standard]:
    """The (8160, 7136) code is the (8176, 7154) one without its first 18 bits, then two zeros."""
    yield Standard("ccsds-c2-8160", 8176, 1022, 511, _near_earth, shortened=18, padding=2)
    yield Standard("ccsds-c2-8176", 8176, 1022, 511, _near_earth)


def _near_earth() -> Matrix:
    return from_circulants(pairs("c2", "8176"), 511)


def ar4ja_codes() -> Iterator[Standard]:
    for bits in (1024, 4096, 16384):
        for rate, blocks in _INFORMATION_BLOCKS.items():
            m = bits // blocks
            columns, build = bits + 3 * m, partial(_ar4ja, blocks + 3, m)
            name = f"ccsds-ar4ja-{bits}-{rate}"
            yield Standard(name, columns, 3 * m, m // 4, build, (columns - m, columns))


def _ar4ja(blocks: int, m: int) -> Matrix:
    """A permutation is four circulants of M/4: quarter j goes to theta + j, shifted by phi_j."""
    theta = [0, *numbers("ar4ja", "theta")[0]]
    phi = [[0, *line] for line in numbers("ar4ja", f"phi-{m}")]
    rows = [
        [
            (4 * block + (theta[k] + j) % 4, phi[j][k])
            for block, permutations in enumerate(row[-blocks:])
            for k in permutations
        ]
        for row in _PROTOGRAPH
        for j in range(4)
    ]
    return from_circulants(rows, m // 4)
