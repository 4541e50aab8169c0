import csv
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.codes.code import Code
from refmodel.codes.encoder import encode, encode_sliced
from refmodel.codes.encoding import system
from refmodel.codes.encoding.positions import information_positions
from refmodel.codes.load import load_code
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError


def by_the_definition(matrix):
    """From the last column to the first, parity is what adds to the span."""
    information, basis = [], []
    for c in reversed(range(matrix.columns)):
        column = sum(1 << int(matrix.edge_row[e]) for e in matrix.edges_of_column(c))
        for vector in basis:
            column = min(column, column ^ vector)
        basis += [column] * (column > 0)
        information.append(column == 0)
    return information[::-1]


def assert_encodes(code, words=1):
    sliced = np.random.default_rng(1).integers(0, 2**64, (code.information_bits, words), np.uint64)
    bits = np.unpackbits(sliced.view(np.uint8), axis=1).T
    codewords = encode(code, bits)
    assert not code.matrix.syndrome(codewords).any()
    assert np.array_equal(codewords[:, code.information & ~code.filler], bits)
    assert not codewords[:, code.filler].any()
    together = encode_sliced(code, sliced)
    assert np.array_equal(np.unpackbits(together.view(np.uint8), axis=1).T, codewords)


@settings(max_examples=300)
@given(
    st.integers(0, 10**6),
    st.integers(1, 30),
    st.integers(1, 40),
    st.floats(0.02, 0.6),
    st.integers(0, 3),
)
def test_any_matrix_is_encoded_by_the_rule(seed, rows, columns, density, redundant):
    rng = np.random.default_rng(seed)
    dense = rng.random((rows, columns)) < density
    dense = rng.permutation(np.vstack([dense, rng.integers(0, 2, (redundant, rows)) @ dense % 2]))
    code = Code.whole("test", Matrix.from_dense(dense))
    assert code.information.tolist() == by_the_definition(code.matrix)
    assert_encodes(code, words=1 + seed % 9)


def test_a_hamming_codeword_worked_by_hand():
    h = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    code = Code.whole("hamming", Matrix.from_dense(h))
    assert encode(code, np.array([[1, 0, 1, 1]], np.uint8)).tolist() == [[1, 0, 1, 1, 0, 1, 0]]


@pytest.mark.parametrize("frames", [0, 1, 7, 9])
def test_any_number_of_frames(frames):
    code = load_code("ccsds-tc-128")
    bits = np.random.default_rng(0).integers(0, 2, (16, 64), np.uint8)
    assert np.array_equal(encode(code, bits[:frames]), encode(code, bits)[:frames])


def test_the_wrong_number_of_bits_is_refused():
    with pytest.raises(ValueError, match="64 information bits, not 1"):
        encode_sliced(load_code("ccsds-tc-128"), np.zeros((1, 4), np.uint64))


@pytest.mark.parametrize(
    "name",
    ["wifi-1944-3/4", "wimax-576-3/4b", "nr-bg1-z384", "ccsds-ar4ja-16384-4/5", "dvbs2-normal-1/2"],
)
def test_standard_codes_are_encoded_with_filler(name):
    assert_encodes(load_code(name, options=MatrixOptions(filler=40)))


def test_the_public_alists_have_their_ranks(data):
    with open(data / "codes/SOURCES.tsv") as file:
        sources = [s for s in csv.DictReader(file, delimiter="\t") if "alist" in s["format"]]
    assert len(sources) > 20
    for source in sources:
        options = MatrixOptions(transpose=True if "rows first" in source["format"] else None)
        code = load_code(source["file"], data / "codes", options)
        assert code.information_bits == int(source["n"]) - int(source["gf2_rank"]), source["file"]


@pytest.mark.parametrize(
    ("file", "bits"), [("aff3ct/10GBPS-ETHERNET_1723_2048", 1723), ("mackay/816.3.174", 410)]
)
def test_public_matrices_with_redundant_rows(data, file, bits):
    code = load_code(f"{file}.alist", data / "codes")
    assert code.information_bits == bits
    assert code.information.tolist() == by_the_definition(code.matrix)
    assert_encodes(code)


def test_a_core_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(system, "MAX_CORE", 5)
    dense = np.random.default_rng(77).random((40, 80)) < 0.5
    with pytest.raises(InputError, match=r"dense elimination of \d+ rows, but the limit is 5"):
        information_positions(Matrix.from_dense(dense))


def test_encoding_a_built_in_code_needs_no_slow_import():
    script = """
import sys, numpy
from refmodel.codes.encoder import encode
from refmodel.codes.load import load_code
encode(load_code("wifi-648-1/2"), numpy.ones((8, 324), numpy.uint8))
assert not {"numba", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
