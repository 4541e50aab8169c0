"""The public matrices, as their authors saved them."""

import csv

import pytest

from refmodel.codes.code import Code
from refmodel.codes.files.read import read_matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError


def listed(path):
    with open(path, encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert len(rows) > 20
    return rows


def sizes(matrix):
    return {"n": str(matrix.columns), "m": str(matrix.rows), "edges": str(matrix.edges)}


def options_for(words):
    if words.startswith("lifting"):
        return MatrixOptions(lifting=int(words.split()[-1]))
    if words.startswith("variable"):
        return MatrixOptions(variable=words.split()[-1])
    return MatrixOptions(transpose=words.startswith("transpose") or None)


def test_wild_files_are_read_or_refused_as_listed(data):
    for row in listed(data / "wild/TRUTH.tsv"):
        path, option = data / "wild" / row["file"], row["extra_option"]
        if row["expected"] == "refuse":
            with pytest.raises(InputError, match=rf"{row['file']}, line \d+: "):
                read_matrix(path, MatrixOptions())
            continue
        assert sizes(read_matrix(path, options_for(option)).matrix).items() <= row.items(), path
        if option != "-":
            with pytest.raises(InputError, match=f"--{option.split()[0]}"):
                read_matrix(path, MatrixOptions())


@pytest.mark.parametrize(
    ("one", "options", "other"),
    [
        ("wild/alist_transposed.alist", {"transpose": True}, "wild/alist_crlf_no_extension"),
        ("wild/qc_minus11", {"lifting": 27}, "codes/wifi/N648_R12.qc"),
        ("wild/qc_dash.txt", {"lifting": 54}, "codes/wifi/N1296_R12.qc"),
        ("codes/wifi/N648_R56.qc", {}, "codes/aff3ct/WIFI_540_648.alist"),
        ("codes/nr5g/5G_bg2.csv", {"lifting": 10}, "codes/nr5g/BG2_Z10.alist"),
        ("codes/nr5g/5G_bg1.csv", {"lifting": 15}, "codes/nr5g/BG1_Z15.alist"),
        ("codes/wimax/base_r1_2_z96.txt", {"lifting": 96}, "codes/wimax/wimax_2304_0_5.alist"),
        ("codes/wimax/base_r2_3A_z96.txt", {"lifting": 24}, "codes/wimax/wimax_576_0_66A.alist"),
    ],
)
def test_one_matrix_in_two_formats(data, one, options, other):
    matrix = read_matrix(data / one, MatrixOptions(**options)).matrix
    assert matrix.digest == read_matrix(data / other, MatrixOptions()).matrix.digest


def test_every_listed_code_has_its_sizes_and_rank(data):
    liftings = {"base": 96, "shift": 384}
    for row in listed(data / "codes/SOURCES.tsv"):
        options = MatrixOptions(
            lifting=liftings.get(row["format"].split()[0]),
            transpose="rows first" in row["format"] or None,
        )
        matrix = read_matrix(data / "codes" / row["file"], options).matrix
        assert sizes(matrix).items() <= row.items(), row["file"]
        rank = matrix.columns - Code.whole("public", matrix).information_bits
        assert rank == int(row["gf2_rank"]), row["file"]


def test_dvbs2_address_tables(data):
    for row in listed(data / "codes/dvbs2/SOURCES.tsv"):
        matrix = read_matrix(data / "codes/dvbs2" / row["file"], MatrixOptions()).matrix
        assert sizes(matrix).items() <= row.items(), row["file"]


def test_a_puncturing_line_is_not_a_row(data):
    found = read_matrix(data / "codes/aff3ct/AR4JA_4096_8192.qc", MatrixOptions())
    assert found.punctured.tolist() == [False] * 8192 + [True] * 2048


@pytest.mark.parametrize(("name", "variable"), [("one_variable", "Hb"), ("several_variables", "G")])
def test_matlab_files_equal_what_scipy_reads(data, name, variable):
    from scipy.io import loadmat

    from refmodel.codes.matrix import Matrix

    path = data / f"wild/mat_{name}.mat"
    expected = Matrix.from_dense(loadmat(path)[variable])
    assert read_matrix(path, MatrixOptions(variable=variable)).matrix == expected


def test_a_5g_table_cut_short_is_refused(data, tmp_path):
    lines = (data / "codes/nr5g/5G_bg2.csv").read_text().splitlines()
    (tmp_path / "cut.csv").write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match="line 198: the table ends at 42 by 51 blocks"):
        read_matrix(tmp_path / "cut.csv", MatrixOptions(lifting=10))
