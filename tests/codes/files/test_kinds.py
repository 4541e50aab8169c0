"""Each kind of matrix file that could be misread, in its several forms."""

import json

import numpy as np
import pytest

from refmodel.codes.files.read import read_matrix
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.codes.standards import dvbs2
from refmodel.errors import InputError
from tests.codes.files.samples import LIFTED, SHIFTS, H
from tests.file_helpers import hdf5, mutations, put, saved, text_of

LISTS = [np.flatnonzero(row).tolist() for row in H]
FROM_ONE = [[column + 1 for column in row] for row in LISTS]
PAIRS = np.argwhere(H)
INDEX_LISTS = {
    "from 0": text_of(LISTS),
    "from 1": text_of(FROM_ONE, ","),
    "falling": text_of(row[::-1] for row in LISTS),
    "padded with -1": text_of([*row, -1][:4] for row in LISTS),
    "padded with 0": text_of([*row, 0][:4] for row in FROM_ONE),
    "sizes": "4 6\n" + text_of(LISTS),
    "sizes on two lines": "6\n4\n" + text_of(LISTS),
    "labelled": text_of([f"{at}:", *row] for at, row in enumerate(LISTS)),
    "as MATLAB shows them": "H =\n" + text_of([f"   ({r},{c})", 1] for r, c in PAIRS + 1),
    "as SciPy shows them": text_of(([f"  ({r}, {c})", 1.0] for r, c in PAIRS), "\t"),
    "pairs in brackets": text_of([(r, c)] for r, c in PAIRS.tolist()),
    "json": json.dumps({"rows": LISTS}),
    "python": f"rows = {FROM_ONE}",
    "pairs": "row,col\n" + text_of(PAIRS, ","),
    "pairs from 1": text_of(PAIRS + 1),
    "pairs, sizes": "4 6\n" + text_of(PAIRS),
    "pairs, sizes and ones": "4 6 13\n" + text_of(PAIRS + 1),
    "triples": text_of([*pair, 1] for pair in PAIRS + 1),
    "tuples": f"ones = {list(map(tuple, PAIRS.tolist()))}",
    "npy pairs": saved(np.save, PAIRS),
}
CELLS = [[(0, 3), (), (1,)], [(2,), (4, 1, 0), (2, 3)]]
SUMMED = np.block(
    [[sum((np.roll(np.eye(5), s, 1) for s in c), np.zeros((5, 5))) for c in r] for r in CELLS]
)


def cells(joint, separator, form="{}"):
    def cell(shifts):
        return (form if len(shifts) > 1 else "{}").format(joint.join(map(str, shifts)) or "-1")

    return text_of((map(cell, row) for row in CELLS), separator)


CIRCULANTS = {
    "plus": cells("+", " "),
    "spaced plus, csv": "Code 1+2\n" + cells(" + ", ","),
    "header": "3 2 5\n\n" + cells("+", " "),
    "comma, tabs": cells(", ", "\t"),
    "comma, semicolons": cells(",", ";"),
    "comma, spaces": cells(",", " "),
    "comma and space, spaces": cells(", ", " "),
    "comma, aligned": cells(", ", "    "),
    "comma, bars": cells(", ", " | "),
    "quoted": cells(", ", ",", '"{}"'),
    "brackets": cells(",", ", ", "({})"),
}


@pytest.fixture
def read(tmp_path):
    return lambda content, **o: read_matrix(put(tmp_path, content), MatrixOptions(**o)).matrix


@pytest.mark.parametrize("form", INDEX_LISTS)
def test_index_lists(read, caplog, form):
    assert read(INDEX_LISTS[form]) == Matrix.from_dense(H)
    assert "is read as an index list" in caplog.text


@pytest.mark.parametrize("save", [text_of, lambda lists: saved(np.save, lists)])
def test_a_lifting_size_does_not_make_shifts_of_a_tall_index_list(read, save):
    lists = [[0, 2, 5], [1, 3, 4], [0, 3, 6], [1, 2, 7]]
    ones = [[column in row for column in range(8)] for row in lists]
    assert read(save(lists), lifting=2) == Matrix.from_dense(ones, 2)


@pytest.mark.parametrize("form", CIRCULANTS)
def test_cells_of_several_circulants(read, form):
    assert read(CIRCULANTS[form], lifting=5) == Matrix.from_dense(SUMMED, 5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", INDEX_LISTS | CIRCULANTS)
def test_damage_is_read_or_refused_cleanly(read, form):
    for damaged in mutations((INDEX_LISTS | CIRCULANTS)[form], 25):
        try:
            assert read(damaged, lifting=5 if form in CIRCULANTS else None).edges
        except InputError as error:
            assert "input" in str(error) and "\n" not in str(error), damaged


@pytest.mark.parametrize(
    "content",
    [
        "int b[2][4] = {0, 2, -1,\n 1, -1, 1,\n 2, 0};",
        "static const int8_t b[ 2 ][ 4 ] PROGMEM =\n{0, 2, -1, 1, -1, 1, 2, 0};",
        "#define COLS 4 // wide\nint b[][COLS] = {0, 2,\n -1, 1,\n -1, 1,\n 2, 0};",
        "#define Z 3U\n#define N (4 * Z)\nint b[][N / Z] = {0, 2,\n -1, 1,\n -1, 1,\n 2, 0};",
        "// #define N 2\n/* N = 8; */\nconst int N = 4;\nint b[][N] {0, 2, -1, 1, -1, 1, 2, 0};",
        "#define A A\nint b[2][A] = {0x0, 0x2, -0x1, 1, \\\n-1, 1, 2, 0};",
        f"b = sp.csr_matrix(np.array(\n{SHIFTS.tolist()}, dtype=np.dtype('i1')), shape=(2, 4))",
        "enum { M = 2 };\nint b[M][N] = {0, 2, -1, 1, -1, 1, 2, 0};",
        "int b[M][N] = {{0, 2,\n -1, 1}, {-1, 1,\n 2, 0}};",
        'char *from = "ftp://x"; int b[2][4] = {0, 2u, -1, 1, -1, 1, 2, 0};',
        text_of(SHIFTS.astype(float), ";").replace(".", ","),
        text_of(SHIFTS, ",\t"),
        "4 2 3\n" + text_of(SHIFTS, ", "),
    ],
)
def test_tables_keep_their_shape(read, caplog, content):
    assert read(content, lifting=3) == Matrix.from_dense(LIFTED, 3)
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("0 3\t1 2\n2 1\t0 4\n", "each number is read as a cell"),
        ("0 3;1 2\n2 1;0 4\n", "each number is read as a cell"),
        ("0|3\t1|2\n2|1\t0|4\n", "each number is read as a cell"),
        ("[0, 3, 1, 2, 2, 1, 0, 4]", "its lines are taken as rows: 1 by 8"),
        ("0 3,1 2\n2 1,0 4\n", "commas to join"),
    ],
)
def test_cells_that_may_be_meant_otherwise_draw_a_notice(read, caplog, content, said):
    read(content, lifting=5)
    assert said in caplog.text


def test_a_flat_array_is_read_by_its_lines_with_a_notice(read, caplog):
    assert read("int b[] = {0, 2, -1, 1,\n-1, 1, 2, 0};", lifting=3) == Matrix.from_dense(LIFTED, 3)
    assert "its lines are taken as rows: 2 by 4" in caplog.text


@pytest.mark.parametrize("lifting", [None, 3])
def test_a_three_column_table_under_the_sizes_of_h(read, lifting):
    found = read("9 6 3\n" + text_of(SHIFTS[:, :3]), lifting=lifting)
    assert found == Matrix.from_dense(LIFTED[:, :9], 3)


@pytest.mark.parametrize("content", [text_of(SHIFTS.T), hdf5(b=SHIFTS.T)], ids=["text", "hdf5"])
def test_a_transposed_table(read, caplog, content):
    assert read(content, lifting=3, transpose_table=True) == Matrix.from_dense(LIFTED, 3)
    assert "negates" not in caplog.text
    negated = np.block([[block.T for block in np.hsplit(row, 4)] for row in np.vsplit(LIFTED, 2)])
    assert read(content, lifting=3, transpose=True) == Matrix.from_dense(negated, 3)
    assert "negates every shift" in caplog.text


DVB = dvbs2.addresses("dvbs2-short-1/2", 9000)
REFUSALS = {
    "8 values, but 3 by 4 are declared": ("int b[3][4] = {0, 2, -1, 1, -1, 1, 2, 0};", {}),
    "has 2 values, but 3 are declared": ("int b[2][3] = {{0, 1}, {1, 1}};", {}),
    "'H' is given twice": ('{"H": [[1, 1], [0, 1]], "H": [[1, 0], [1, 1]]}', {}),
    "'a.H' .*'b.H'": (json.dumps({"a": {"H": H.tolist()}, "b": {"H": H.tolist()}}), {}),
    "'1\\+6' has one circulant twice": ("1+6 2 0 0\n", {"lifting": 5}),
    "could be a decimal or two shifts": ("3,0\t1\t2\n2\t4\t-1\n", {"lifting": 5}),
    "C reads the array's '010' as octal": ("int b[2][2] = {0, 010, 2, -1};", {"lifting": 12}),
    "has a directive in it": ("int b[][2] = {0, 1,\n#if 0\n2, 3,\n#endif\n4, 5};", {}),
    "8 values, but 12 are declared": ("int b[3 * 4] = {0, 2, -1, 1,\n-1, 1, 2, 0};", {}),
    "', dtype=int\\).T' follows": ("b = np.array([[1, 1], [0, 1]], dtype=int).T", {}),
    "is part of an expression": ("b = -1 + np.array(\n[[1, 3, 0], [0, 2, 3]])", {"lifting": 3}),
    "is a ROM image, whose": ("WIDTH=3; DEPTH=1; DATA_RADIX=BIN; CONTENT BEGIN 0 : 011; END;", {}),
    "may be a DVB address table": ("451 1867 3229 40\n1605 1611 9737 12\n", {}),
    "give the lifting size": (CIRCULANTS["plus"], {}),
    "An index list must name every column": ("0 1 3\n1 3 5\n", {}),
    "line 4: has 5 values": (text_of([len(row), *row] for row in FROM_ONE), {}),
    "19 lines have 19 of the 20 of dvbs2-short-1/2": (text_of(DVB[:-1]), {}),
    "4 lines have 4 of the 20": (text_of(DVB[:4]), {"lifting": 360}),
    "is a ROM image": (
        "memory_initialization_radix=16;\nmemory_initialization_vector=011,110;",
        {},
    ),
    "is for a table of shifts": (text_of(H.T), {"transpose_table": True, "lifting": 2}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(read, message):
    content, options = REFUSALS[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)
