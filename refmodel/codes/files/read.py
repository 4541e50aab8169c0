"""Reading a matrix file of any format."""

from dataclasses import dataclass

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.support.arrays import Flags
from refmodel.support.files import PathLike, read_text


@dataclass(frozen=True)
class MatrixFile:
    """What a file says about a code."""

    matrix: Matrix
    punctured: Flags | None = None


def read_matrix(path: PathLike, options: MatrixOptions) -> MatrixFile:
    """The matrix in an alist."""
    lines = read_text(path, 10**8).splitlines()
    numbers = np.array(" ".join(line.partition("#")[0] for line in lines).split(), np.int64)
    columns, rows = numbers[:2].tolist()
    column = np.repeat(np.arange(columns), numbers[4 : 4 + columns])
    lists = numbers[4 + columns + rows :]
    row = lists[lists > 0][: column.size] - 1
    if options.transpose:
        return MatrixFile(Matrix(columns, rows, column, row, options.lifting))
    return MatrixFile(Matrix(rows, columns, row, column, options.lifting))
