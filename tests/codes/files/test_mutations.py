"""Damaged files: a right read or a clean refusal, and nothing else."""

import numpy as np
import pytest

from refmodel.codes.files.read import read_matrix
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError
from tests.codes.files.samples import ALISTS, BINARIES, HDF5S, LIFTED, QC, TEXTS, H
from tests.file_helpers import mutations, put

pytestmark = pytest.mark.filterwarnings("error")

# These say everything twice, or carry a checksum, so no damage can pass for another matrix.
REDUNDANT = {
    **{name: ALISTS[name] for name in ("padded", "unpadded", "from zero", "comments", "gzip")},
    **{name: BINARIES[name] for name in ("npz", "npz csr", "mat compressed", "mat logical")},
}
# These state their sizes. Damage can change an entry, as an edit would, but never the layout.
SIZED = {
    **{name: TEXTS[name] for name in ("rows and columns", "market array", "octave", "octave bool")},
    **{name: BINARIES[name] for name in ("npy", "mat", "mat structure")},
}
OTHERS = TEXTS | BINARIES | {"mat 7.3": HDF5S["mat 7.3"]}


def survivors(folder, content, count):
    """The matrices of the mutations that are read."""
    refused = 0
    for damaged in mutations(content, count):
        path = put(folder, damaged)
        try:
            yield damaged, read_matrix(path, MatrixOptions()).matrix
        except InputError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error), damaged
            assert len(str(error)) < 400, damaged
            refused += 1
    assert refused > count // 10


def dense(matrix):
    values = np.zeros((matrix.rows, matrix.columns), int)
    values[matrix.edge_row, matrix.edge_column] = 1
    return values


@pytest.mark.parametrize("form", REDUNDANT)
def test_damage_never_gives_another_matrix(tmp_path, form):
    for damaged, matrix in survivors(tmp_path, REDUNDANT[form], 200):
        assert matrix == Matrix.from_dense(H), damaged


@pytest.mark.parametrize("form", SIZED)
def test_damage_changes_one_entry_at_most(tmp_path, form):
    for damaged, matrix in survivors(tmp_path, SIZED[form], 150):
        assert dense(matrix).shape == H.shape and (dense(matrix) != H).sum() <= 1, damaged


def test_damage_to_a_qc_table_changes_one_block_or_the_lifting(tmp_path):
    for damaged, matrix in survivors(tmp_path, QC, 300):
        z = matrix.lifting
        assert (matrix.rows, matrix.columns) == (2 * z, 4 * z), damaged
        if z == 3:
            assert (dense(matrix) != LIFTED).reshape(2, 3, 4, 3).any(axis=(1, 3)).sum() <= 1


@pytest.mark.parametrize("form", [name for name in OTHERS if name not in REDUNDANT | SIZED])
def test_damage_is_refused_cleanly_or_adds_one_row_at_most(tmp_path, form):
    for damaged, matrix in survivors(tmp_path, OTHERS[form], 40):
        assert matrix.edges <= H.sum() + 4, damaged
