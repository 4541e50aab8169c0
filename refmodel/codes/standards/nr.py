"""5G NR, 3GPP TS 38.212, 5.3.2: two base graphs at 51 lifting sizes."""

from collections.abc import Iterator
from functools import partial

from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, numbers

BLOCKS = {1: (46, 68), 2: (42, 52)}  # the rows and columns of each base graph
PUNCTURED_BLOCKS = 2
SET_OF_LIFTING = dict(
    sorted(
        (least << doublings, index)
        for index, least in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for doublings in range(8)
        if least << doublings <= 384
    )
)


def name_of(base_graph: int, z: int) -> str:
    return f"nr-bg{base_graph}-z{z}"


def codes() -> Iterator[Standard]:
    for graph, (rows, columns) in BLOCKS.items():
        for z in SET_OF_LIFTING:
            build, punctured = partial(_matrix, graph, z), (0, PUNCTURED_BLOCKS * z)
            yield Standard(name_of(graph, z), columns * z, rows * z, z, build, punctured, graph)


def _matrix(graph: int, z: int) -> Matrix:
    columns = numbers("nr", f"bg{graph}-columns")
    shifts = numbers("nr", f"bg{graph}-set{SET_OF_LIFTING[z]}")
    rows = [list(zip(c, s, strict=True)) for c, s in zip(columns, shifts, strict=True)]
    return from_circulants(rows, z)
