import os
import struct
import threading
import zipfile

import numpy as np
import pytest
import scipy.sparse as sparse

from refmodel.codes.files.read import read_matrix
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError
from refmodel.parsers.containers import stored
from refmodel.parsers.tables import lines
from tests.codes.files.samples import (
    ALIST,
    ALISTS,
    BINARIES,
    HDF5S,
    LIFTED,
    MARKET,
    QC,
    ROWS_FIRST,
    SHIFTS,
    TEXTS,
    H,
)
from tests.file_helpers import hdf5, mat, mat73, put, saved, text_of

FORMS = {f"alist, {name}": text for name, text in ALISTS.items()} | TEXTS | BINARIES | HDF5S


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_matrix(put(tmp_path, content), MatrixOptions(**options))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, form, monkeypatch):
    assert read(FORMS[form]).matrix == Matrix.from_dense(H)
    monkeypatch.setattr(stored, "PIECE_VALUES", 5)
    assert read(FORMS[form], transpose=True, lifting=2).matrix == Matrix.from_dense(H.T, 2)


def test_lines_are_counted_across_blocks(read, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 7)
    assert read(ALISTS["crlf"]).matrix == Matrix.from_dense(H)
    with pytest.raises(InputError, match="line 13: 'x' is not a number"):
        read(ALISTS["crlf"].replace("1 5 6", "1 x 6"))


def test_rows_first_is_never_guessed(read):
    assert read(ROWS_FIRST, transpose=True).matrix == Matrix.from_dense(H)
    assert read(ROWS_FIRST, transpose=False).matrix == Matrix.from_dense(H.T)
    with pytest.raises(InputError, match=r"more rows \(6\) than columns \(4\).*--transpose"):
        read(ROWS_FIRST)


@pytest.mark.parametrize(
    ("content", "lifting"),
    [
        (QC, None),
        (QC, 3),
        ("2 4 3\n" + text_of(SHIFTS), None),
        ("12 6 3\n" + text_of(SHIFTS), None),
        ("2 4\n" + text_of(SHIFTS), 3),
        (text_of(SHIFTS), 3),
        (text_of(SHIFTS, ",").replace("-1", "-"), 3),
        (text_of(SHIFTS).replace("-1", "\u2013"), 3),
        (text_of(SHIFTS).replace("-", "\u2212"), 3),
        (f"Hb = [{text_of(SHIFTS)}];", 3),
        (saved(np.save, SHIFTS), 3),
        (mat(Hb=SHIFTS.astype(float), lifting=3), None),
    ],
    ids=lambda _: "",
)
def test_tables_of_shifts(read, caplog, content, lifting):
    found = read(content, lifting=lifting)
    assert (found.matrix, found.punctured) == (Matrix.from_dense(LIFTED, 3), None)
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (text_of(SHIFTS).replace("-1", "-9"), "-9 is taken to mark an empty block"),
        (text_of(SHIFTS).replace("2", "5"), "shifts up to 5 are taken modulo"),
    ],
)
def test_an_unusual_table_draws_a_notice(read, caplog, content, said):
    assert read(content, lifting=3).matrix == Matrix.from_dense(LIFTED, 3)
    assert said in caplog.text


@pytest.mark.parametrize("table", [QC, QC + "\n", text_of(SHIFTS) + "\n"])
def test_a_puncturing_line(read, table):
    found = read(table + "0 1 1 1\n", lifting=3)
    assert found.matrix == Matrix.from_dense(LIFTED, 3)
    assert found.punctured.tolist() == [True] * 3 + [False] * 9


@pytest.mark.parametrize(
    "content",
    [
        mat(G=1 - H, H=H),
        mat73(G=1 - H, H=H),
        saved(np.savez, G=1 - H, H=H),
        f"G = [{text_of(1 - H)}];\nH = [{text_of(H)}];",
    ],
    ids=["mat", "mat 7.3", "npz", "script"],
)
def test_several_arrays_need_a_name(read, content):
    assert read(content, variable="H").matrix == Matrix.from_dense(H)
    with pytest.raises(InputError, match=r"--variable\): 'G' \(4 by 6\), 'H' \(4 by 6\)"):
        read(content)
    with pytest.raises(InputError, match="no array is named 'P'; the file has 'G'"):
        read(content, variable="P")


def npy_header(shape, kind="<i8"):
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(file, **members):
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def huge_sparse_npz():
    parts = {"format": b"csr", "shape": (4, 6), "indptr": [0] * 5, "indices": [0]}
    members = {f"{name}.npy": saved(np.save, value) for name, value in parts.items()}
    return saved(zipped, **members, **{"data.npy": npy_header((10**10,))})


REFUSALS = {
    "input: the file holds no numbers": "# nothing\n",
    "line 1: the matrix has 4,000,000,000 columns, but the limit": "4000000000 4\n3 6\n1 2 3\n",
    "line 1: the matrix has 9,000,000,000 columns": "9000000000 4000000000\n",
    "line 3: has 5 weights, but the header gives 6 columns": ALIST.replace("2 2 2 2", "2 2 2"),
    "line 3: column 5 has a weight of 3, but the header gives 2": ALIST.replace("3 4", "2 4", 1),
    "line 4: the row weights add up to 12, but the column": ALIST.replace("3 3 3 4", "3 3 3 3"),
    "line 5: column 1 lists row 9, but the header gives 4 rows": ALIST.replace("1 3 0", "1 9 0"),
    "line 5: column 1 lists row 1 twice": ALIST.replace("1 3 0", "1 1 0"),
    "line 5: column 1 lists row 2, but that row's list on line 12": ALIST.replace("1 3 0", "1 2 0"),
    "line 7: column 3 lists 1 indices, but its weight is 2": ALIST.replace("\n2 4 0", "\n2 0 0"),
    "line 13: the file ends before the list of row 4": ALIST[:-8],
    "line 15: the file goes on after its last list": ALIST + "1 2\n",
    "line 5: 1.5 is not a whole number": ALIST.replace("1 3 0", "1.5 3 0"),
    "line 1: a third number in the header marks a non-binary alist": ALIST.replace("4", "4 8", 1),
    "line 4: has 5 values, but line 1 has 6": text_of(H)[:-3],
    "line 1: has 5 values, but line 2 has 6": text_of(H)[2:],
    "line 1: 'l' is not a number": "l" + text_of(H)[1:],
    "line 1: 'about' is not a number": "about " + text_of(H, ","),
    "line 2: cell 1 is empty": "a,b,c,d,e,f\n" + text_of((["", *row[1:]] for row in H), ","),
    "row 0, value 0: 'null' is not a number": "[\n[null, 1, 1],\n[0, 1, 1]]",
    "line 1: '1x0100' is not a number": text_of(H, "").replace("11", "1x", 1),
    "line 1: cell 3 is empty": text_of(H, ",").replace("0", ""),
    "line 2: cell 4 is empty": text_of(H, "\t").replace("1\t1\t0\t1\t0\n", "1\t1\t\t1\t0\n"),
    "line 5: the file ends after 4 of its 5 rows": "5 6\n" + text_of(H),
    "line 5: the file goes on after the header's 3 rows": "3 6\n" + text_of(H),
    "line 1: the header gives 4 by 7, but the rows have 6 values": "4 7\n" + text_of(H),
    "line 1, value 2: has 2, so this is not a binary matrix.*--lifting": text_of(SHIFTS),
    "line 3: the file ends after 1 of its 2 rows": QC[:-9],
    "line 5: the file ends after 1 of its 2 rows": QC[:-9] + "\n0 1 1 1\n",
    "line 6: the puncturing pattern sends no column": QC + "\n0 0 0 0\n",
    "line 3, value 2: has -2, but -1 marks an empty block": QC.replace("0 2", "0 -2"),
    "the matrix has 4,000,000 columns": QC.replace("3", "1000000"),
    "line 16: the file ends after 12 of its 13 entries": MARKET[:-4],
    "line 17: lies outside 4 by 6": MARKET[:-2] + "7\n",
    "line 17: the entry is listed twice": MARKET[:-2] + "5\n",
    "line 4: the matrix has 90,000,000 ones": MARKET.replace("13", "90000000"),
    "MatrixMarket 'matrix coordinate complex general'": MARKET.replace("pattern", "complex"),
    "line 1: the bracket that opens here is never closed": "H = [" + text_of(H),
    'line 5: "\';" follows the array, but no code is run': f"H = [{text_of(H)}]';",
    "line 6: changes H, but no code is run": f"H = [{text_of(H)}];\nH(1, 2) = 0;",
    "source text may have 500,000 rows": "H = [" + "1;" * 500_001 + "]",
    "line 2: '...' is not a number": "[[1 0 1]\n [1 ... 0]]",
    "row 0, column 1: 0.5 is not a whole number": saved(np.save, [[1, 0.5, 1], [1, 1, 0]]),
    "row 0, column 0: the entry is 2, but H is binary": mat(H=sparse.csc_matrix(2.0 * H)),
    "the array holds complex numbers": mat(H=H * 1j),
    "pickled objects, which are never loaded": saved(np.save, H.astype(object)),
    "Python pickle, which is never loaded": b"\x80\x04\x95\x05\0\0\0\0\0\0\0]\x94.",
    "size is 2 by 2 by 6, but H has two": hdf5(H=H.reshape(2, 2, 6)),
    "the file ends after 23 of an array's 24 values": BINARIES["npy"][:-8],
    "the MAT-file is damaged or cut short": BINARIES["mat compressed"][:-3],
    "the HDF5 file is damaged": HDF5S["hdf5"][:-300],
    "the gzip file is damaged": ALISTS["gzip"][:-9],
    "the matrix has 5,000,000,000 columns": npy_header((10, 5 * 10**9)),
    "the limit for a dense one is 4,000,000,000 values": npy_header((10**6, 10**6)),
    "an array lists 10,000,000,000 values": huge_sparse_npz(),
    "spreadsheet workbook; save the sheet as CSV": saved(zipped, **{"xl/workbook.xml": ""}),
    "is not text, HDF5, NumPy or MATLAB": bytes(range(256)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_place_and_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSALS[message])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (QC, {"lifting": 4}, r"lifting size of 3, but matrix.lifting \(--lifting\) is 4"),
        (ALIST, {"lifting": 4}, "lifting size 4 does not divide 4 by 6"),
        (ALIST, {"variable": "H"}, "one array, with no name"),
        (QC + "0 1 1 1", {"transpose": True}, "has a puncturing line"),
    ],
    ids=lambda _: "",
)
def test_options_that_contradict_the_file(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_big_endian_mat_file_with_matlabs_logical_sparse_values(read):
    def element(kind, data):
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    columns = sparse.csc_matrix(H)
    body = element(6, struct.pack(">II", 0x205, 13)) + element(5, struct.pack(">ii", 4, 6))
    body += struct.pack(">HH4s", 1, 1, b"H")
    body += b"".join(
        element(5, a.astype(">i4").tobytes()) for a in (columns.indices, columns.indptr)
    )
    body += element(9, b"\1" * 13)
    content = b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + element(14, body)
    assert read(content).matrix == Matrix.from_dense(H)


def test_a_pipe_a_folder_and_a_missing_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=(ALIST,), daemon=True).start()
    assert read_matrix(tmp_path / "pipe", MatrixOptions()).matrix == Matrix.from_dense(H)
    with pytest.raises(InputError, match="is a directory"):
        read_matrix(tmp_path, MatrixOptions())
    with pytest.raises(InputError, match="absent: no such file"):
        read_matrix(tmp_path / "absent", MatrixOptions())


@pytest.mark.parametrize("text", ["4000000000 2000000000\n3 6\n", "4000000000 12 27\n1 2 3\n"])
def test_a_huge_header_is_named_even_above_lines_of_its_own_length(tmp_path, text):
    (tmp_path / "h").write_text(text)
    with pytest.raises(InputError, match="line 1: the matrix has 4,000,000,000 columns"):
        read_matrix(tmp_path / "h", MatrixOptions())
