from dataclasses import replace

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.codes.code import Code
from refmodel.codes.files.read import read_matrix
from refmodel.codes.files.write import FORMATS, write_matrix
from refmodel.codes.lifting import expand
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError
from tests.codes.files.samples import ALIST, LIFTED, QC, H

PLAIN = Code.whole("plain", Matrix.from_dense(H))
LIFTED_CODE = Code.whole("lifted", Matrix.from_dense(LIFTED, 3))
PUNCTURED = replace(LIFTED_CODE, transmitted=np.arange(3, 12))


def test_the_text_formats_are_as_written_by_hand(tmp_path):
    write_matrix(tmp_path / "h.ALIST", PLAIN)
    write_matrix(tmp_path / "h.txt", PUNCTURED, "qc")
    assert (tmp_path / "h.ALIST").read_text() == ALIST
    assert (tmp_path / "h.txt").read_text() == QC + "\n0 1 1 1\n"


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("h.mtx", scipy.io.mmread),
        ("h.mat", lambda path: scipy.io.loadmat(path)["H"]),
        ("h.npz", scipy.sparse.load_npz),
    ],
)
def test_scipy_reads_what_is_written(tmp_path, name, load):
    write_matrix(tmp_path / name, PUNCTURED)
    assert (load(tmp_path / name).toarray() == LIFTED).all()


@settings(max_examples=40)
@given(st.integers(1, 4), st.integers(1, 5), st.integers(1, 4), st.integers(0, 999))
def test_any_code_comes_back_from_every_format(tmp_path, rows, columns, z, seed):
    shifts = np.random.default_rng(seed).integers(-1, z, (rows, columns))
    shifts[0, 0] = 0
    code = Code.whole("random", expand(shifts, z))
    for name in FORMATS:
        write_matrix(tmp_path / "h", code, name)
        found = read_matrix(tmp_path / "h", MatrixOptions(lifting=z, transpose=False))
        assert found.matrix == code.matrix, name


@pytest.mark.parametrize("name", ["qc", "mat", "npz"])
def test_lifting_and_puncturing_are_kept(tmp_path, caplog, name):
    write_matrix(tmp_path / f"h.{name}", PUNCTURED)
    found = read_matrix(tmp_path / f"h.{name}", MatrixOptions())
    assert found.matrix == PUNCTURED.matrix
    assert (found.punctured == PUNCTURED.punctured).all() and not caplog.text


@pytest.mark.parametrize("lifting", [None, 4])
def test_a_punctured_table_as_wide_as_its_header_comes_back(tmp_path, lifting):
    code = replace(Code.whole("h", expand([[3, 0, 2]], 4)), transmitted=np.arange(4, 12))
    write_matrix(tmp_path / "h.qc", code)
    found = read_matrix(tmp_path / "h.qc", MatrixOptions(lifting=lifting))
    assert found.matrix == code.matrix
    assert found.punctured.tolist() == [True] * 4 + [False] * 8


@pytest.mark.parametrize("name", ["alist", "mtx", "qc"])
def test_puncturing_that_is_lost_draws_a_notice(tmp_path, caplog, name):
    write_matrix(tmp_path / f"h.{name}", replace(LIFTED_CODE, transmitted=np.arange(2, 11)))
    assert "give matrix.punctured = [[0, 2], [11, 12]]" in caplog.text
    assert read_matrix(tmp_path / f"h.{name}", MatrixOptions()).punctured is None


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("h.qc", PLAIN, "plain has no lifting size"),
        ("h.qc", Code.whole("h", Matrix.from_dense(H, 2)), "block column 0 is not one shifted"),
        ("h.txt", PLAIN, "its extension names no format; the formats are alist, qc"),
    ],
)
def test_a_refusal_leaves_the_earlier_file(tmp_path, name, code, message):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=message):
        write_matrix(tmp_path / name, code)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
