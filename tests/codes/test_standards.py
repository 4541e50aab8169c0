import csv
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from refmodel.channel.noise import Link
from refmodel.codes.encoding.positions import information_positions
from refmodel.codes.lifting import expand, is_quasi_cyclic
from refmodel.codes.load import load_code
from refmodel.codes.options import MatrixOptions
from refmodel.codes.standards.catalogue import FAMILIES, find, standards


def names(prefix):
    return [code.name for code in standards() if code.name.startswith(prefix)]


def assert_ones(name, row, column):
    h = load_code(name).matrix
    places = np.sort(np.ravel(row).astype(np.int64) * h.columns + np.ravel(column))
    assert np.array_equal(places, h.edge_row.astype(np.int64) * h.columns + h.edge_column), name


def assert_lifted(name, table, z):
    (row, column), i = np.nonzero(table >= 0), np.arange(z)[:, None]
    assert_ones(name, row * z + i, column * z + (table[row, column] + i) % z)
    assert find(name).lifting == z


def test_each_family_has_all_its_codes():
    counts = {family.prefix: len(list(family.codes())) for family in FAMILIES}
    assert list(counts.values()) == [12, 7 * 19, 2 * 51, 3, 9, 21, 2, 4]
    assert len(set(names(""))) == sum(counts.values())


def test_a_shift_moves_the_ones_to_the_right():
    h = expand([[1, -1], [0, 5]], 3)
    assert list(zip(h.edge_row, h.edge_column, strict=True)) == [
        (0, 1), (1, 2), (2, 0), (3, 0), (3, 5), (4, 1), (4, 3), (5, 2), (5, 4)
    ]  # fmt: skip


def test_wifi_equals_the_public_tables(data):
    for name in names("wifi"):
        _, length, rate = name.replace("/", "").split("-")
        table = np.loadtxt(data / f"codes/wifi/N{length}_R{rate}.qc", int, skiprows=1)
        assert_lifted(name, table, int(length) // 24)


@pytest.mark.parametrize(("rate", "lengths"), [("5/6", 10), ("5/6-68", 0)])
def test_which_wimax_tables_have_four_cycles(caplog, rate, lengths):
    found = 0
    for length in range(576, 2305, 96):
        h = load_code(f"wimax-{length}-{rate}").matrix
        dense = np.zeros((h.rows, h.columns), np.float32)
        dense[h.edge_row, h.edge_column] = 1
        found += np.triu(dense @ dense.T, 1).max() > 1
    assert found == lengths
    assert ("wimax-576-5/6-68" in caplog.text) == bool(lengths)


def test_wimax_equals_the_public_tables(data):
    for name in names("wimax"):
        _, length, rate = name.replace("/", "_").upper().split("-")[:3]
        table, z = np.loadtxt(data / f"codes/wimax/base_r{rate}_z96.txt", int), int(length) // 24
        if name.endswith("-68"):
            table[-1, 0] = 68
        assert_lifted(name, table if rate == "2_3A" else table * z // 96, z)


@pytest.mark.parametrize(("graph", "shape"), [(1, (46, 68)), (2, (42, 52))])
def test_nr_equals_the_public_tables(data, graph, shape):
    tables, row = np.full((8, *shape), -1), 0
    for line in (data / f"codes/nr5g/5G_bg{graph}.csv").read_text().splitlines()[2:]:
        first, column, *shifts = line.split(";")
        row = int(first or row)
        tables[:, row, int(column)] = [int(shift) for shift in shifts[:8]]
    sizes = [
        (2, 4, 8, 16, 32, 64, 128, 256),
        (3, 6, 12, 24, 48, 96, 192, 384),
        (5, 10, 20, 40, 80, 160, 320),
        (7, 14, 28, 56, 112, 224),
        (9, 18, 36, 72, 144, 288),
        (11, 22, 44, 88, 176, 352),
        (13, 26, 52, 104, 208),
        (15, 30, 60, 120, 240),
    ]
    for table, of_set in zip(tables, sizes, strict=True):
        for z in of_set:
            assert_lifted(f"nr-bg{graph}-z{z}", table, z)
            assert find(f"nr-bg{graph}-z{z}").punctured == (0, 2 * z)


def test_dvbs2_equals_the_public_tables(data):
    with open(data / "codes/dvbs2/SOURCES.tsv") as file:
        sources = list(csv.DictReader(file, delimiter="\t"))
    assert len(sources) == 21
    for source in sources:
        name = "dvbs2-{}-{}/{}".format(*source["file"].removesuffix(".txt").split("_"))
        k, m, q, j = int(source["k"]), int(source["m"]), int(source["q"]), np.arange(360)
        lines = (data / "codes/dvbs2" / source["file"]).read_text().splitlines()
        entries = [(t, int(x)) for t, line in enumerate(lines) for x in line.split()]
        row = [*((x + j * q) % m for _, x in entries), np.arange(m), np.arange(1, m)]
        column = [*(360 * t + j for t, _ in entries), k + np.arange(m), k + np.arange(m - 1)]
        assert_ones(name, np.concatenate(row), np.concatenate(column))
        assert (find(name).information_bits, find(name).columns) == (k, int(source["n"]))


@pytest.mark.parametrize("name", names("ccsds-ar4ja"))
def test_ar4ja_equals_the_standards_formula(data, name):
    bits, rate = name.split("-")[2:]
    m = int(bits) // {"1/2": 2, "2/3": 4, "4/5": 8}[rate]
    constants = np.loadtxt(data / "codes/ccsds/ar4ja_permutations.tsv", int, skiprows=6)
    i = np.arange(m)
    j, permutations = 4 * i // m, {"I": i}
    for _, k, theta, *phi in constants[constants[:, 0] == m]:
        permutations[str(k)] = m // 4 * ((theta + j) % 4) + (np.array(phi)[j] + i) % (m // 4)
    blocks = ["- - I - I+1", "I I - I 2+3+4", "I 5+6 - 7+8 I"]
    for k in {"1/2": (), "2/3": (9,), "4/5": (9, 15, 21)}[rate]:
        left = ["- -", f"{k}+{k + 1}+{k + 2} I", f"I {k + 3}+{k + 4}+{k + 5}"]
        blocks = [f"{a} {b}" for a, b in zip(left, blocks, strict=True)]
    ones = [
        (r * m + i, c * m + permutations[term])
        for r, line in enumerate(blocks)
        for c, block in enumerate(line.split())
        for term in block.split("+")
        if term != "-"
    ]
    assert_ones(name, *zip(*ones, strict=True))
    code = load_code(name)
    assert code.punctured[-m:].all()
    assert Fraction(code.information_bits, code.transmitted.size) == Fraction(rate)
    assert code.matrix.lifting == m // 4
    assert is_quasi_cyclic(code.matrix, m // 4)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("wifi-648-5/6", "aff3ct/WIFI_540_648"),
        ("wimax-576-1/2", "wimax/wimax_576_0_5"),
        ("wimax-576-2/3a", "wimax/wimax_576_0_66A"),
        ("wimax-576-5/6", "aff3ct/WIMAX_480_576"),
        ("wimax-2304-1/2", "wimax/wimax_2304_0_5"),
        ("nr-bg1-z15", "nr5g/BG1_Z15"),
        ("nr-bg2-z10", "nr5g/BG2_Z10"),
        ("ccsds-tc-128", "ccsds/CCSDS_ldpc_n128_k64"),
        ("ccsds-tc-256", "ccsds/CCSDS_ldpc_n256_k128"),
        ("ccsds-tc-512", "ccsds/CCSDS_ldpc_n512_k256"),
        ("ccsds-ar4ja-1024-4/5", "ccsds/AR4JA_k1024_r45"),
    ],
)
def test_a_built_in_code_equals_the_public_alist(data, name, file):
    options = MatrixOptions(transpose=True if "AR4JA" in file else None)
    public = load_code(f"{file}.alist", data / "codes", options)
    assert load_code(name).matrix.digest == public.matrix.digest


def test_the_stated_sizes_and_information_positions_are_true():
    checked = Counter()
    for standard in standards():
        family = standard.name.split("-")[0]
        if standard.columns > {"nr": 2000, "wimax": 1100, "ccsds": 11_000}.get(family, 17_000):
            continue
        code = load_code(standard.name)
        h = code.matrix
        assert (h.rows, h.columns, h.lifting) == (standard.rows, standard.columns, standard.lifting)
        spare = np.flatnonzero(information_positions(h) != code.information).tolist()
        assert spare == ([7154, 7665] if "-c2-" in standard.name else []), standard.name
        checked[family] += 1
    assert len(checked) == 6


def test_dvbs2_has_its_known_edges_and_true_rate():
    assert load_code("dvbs2-normal-5/6").matrix.edges == 237_599
    assert load_code("dvbs2-short-1/2").rate == 4 / 9


def test_noise_follows_the_rate_after_puncturing():
    assert round(Link(load_code("ccsds-ar4ja-1024-1/2"), 2.0).variance, 5) == 0.63096
