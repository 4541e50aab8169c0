"""A test bench's plain dump of decoded bits."""

import numpy as np
import pytest

import refmodel
from tests.comparison.hardware import Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    design = refmodel.load_design(overrides={"decoder.iterations": 1, "hardware.order": "natural"})
    frames = np.random.default_rng(1).integers(-20, 21, (4, 648))
    return Rig(tmp_path_factory.mktemp("dumps"), design, frames, "io")


@pytest.fixture(params=[648, 324], ids=["frame", "information"])
def hard(rig, request):
    return rig.vectors["/frames/hard"][:][:, : request.param]


def words(bits, width):
    """Each frame's words, with the first bit lowest."""
    rows = [[row[k : k + width] for k in range(0, len(row), width)] for row in bits.tolist()]
    return [[sum(bit << k for k, bit in enumerate(word)) for word in row] for row in rows]


def hexes(bits, width, form="{:0{}x}\n"):
    return "".join(form.format(x, -(-width // 4)) for row in words(bits, width) for x in row)


FORMS = {
    "a bit a line": lambda bits: hexes(bits, 1),
    "a frame a line": lambda bits: "\r\n".join("".join(map(str, row)) for row in bits),
    "csv": lambda bits: "\n".join(",".join(map(str, row)) for row in bits),
    "matlab": lambda bits: "\n".join(" ".join(f"{x:.7e}" for x in row) for row in bits),
    "bytes": lambda bits: hexes(bits, 8, "0x{:0{}X}, "),
    "writememh": lambda bits: "// 0x00000000\n" + hexes(bits, 32) + "tb.v:9: $finish called\n",
    "unpadded digits": lambda bits: hexes(bits, 16, "{:x}\n"),
    "blocks": lambda bits: hexes(bits, 27),
    "one word": lambda bits: hexes(bits, bits.shape[1]),
    "one stream": lambda bits: hexes(bits.reshape(1, -1), 64),
}


@pytest.mark.parametrize("form", FORMS)
def test_text(rig, hard, form):
    outcome = rig.log(FORMS[form](hard).encode())
    assert (outcome.match, outcome.by, outcome.compared["values"]) == (True, "outputs", hard.size)
    assert f"4 frames of {hard.shape[1]} " in outcome.notes[0]
    hard[2, -1] ^= 1
    first = rig.log(FORMS[form](hard).encode(), by="outputs").first
    assert (first.frame, first.memory, first.column) == (2, "hard", hard.shape[1] - 1)


LAYOUTS = {
    "rows": lambda bits: bits,
    "vector": lambda bits: bits.ravel(),
    "matlab": lambda bits: bits.reshape(1, -1) * 1.0,
    "bytes": lambda bits: np.array(words(bits, 8), "u1"),
    "words": lambda bits: np.array(words(bits, 64), "u8").view("i8").ravel(),
    "one stream": lambda bits: np.array(words(bits.reshape(1, -1), 32), "u4"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_hdf5(rig, hard, layout):
    assert rig.hdf5({"/frames/hard": LAYOUTS[layout](hard)}).compared["values"] == hard.size
    hard[3, 70] ^= 1
    first = rig.hdf5({"/frames/hard": LAYOUTS[layout](hard)}).first
    assert (first.frame, first.column) == (3, 70)


def test_too_few_too_many_and_unknown(rig):
    hard, lined = rig.vectors["/frames/hard"][:], FORMS["a frame a line"]
    assert rig.log(lined(hard[:2]).encode()).first.kind == "ended"
    assert rig.log(lined(hard[:2]).encode(), frames=[0, 1]).match
    longer = rig.log(lined(np.r_[hard, hard[:1]]).encode(), bits="frame")
    assert "more frames than the model" in str(longer)
    assert rig.log(b"x" + lined(hard).encode()[1:]).first.kind == "unknown"
    with pytest.raises(refmodel.InputError, match="2,591 bits are no whole number of frames"):
        rig.log(hexes(hard, 1)[2:].encode())
    with pytest.raises(refmodel.InputError, match="line 2593"):
        rig.log(hexes(hard, 1).encode() + b"1tb.v:9: $finish called\n")
    with pytest.raises(refmodel.InputError, match=r"rtl.log, line 2593: 'pass' is neither"):
        rig.log(hexes(hard, 1).encode() + b"PASS\n")


def test_a_dump_that_could_be_either_is_asked_about(rig):
    text = hexes(rig.vectors["/frames/hard"][:2], 1).encode()
    with pytest.raises(refmodel.InputError, match="give --bits frame or --bits information"):
        rig.log(text, frames=[0, 1])
    assert rig.log(text, frames=[0, 1], bits="frame").match


def test_padding_that_is_not_zero_is_stated(rig):
    padded = np.pad(rig.vectors["/frames/hard"][:], ((0, 0), (0, 24)), constant_values=1)
    assert "96 bits past the ends" in rig.log(hexes(padded, 32).encode()).not_compared[0]


@pytest.mark.parametrize(
    ("cause", "dumped"),
    [
        ("each column is a frame", lambda bits: FORMS["csv"](bits.T)),
        ("each 27 are reversed", lambda bits: hexes(bits, 27, "{:027b}\n")),
        ("each 4 are reversed", lambda bits: hexes(bits.reshape(-1, 4)[:, ::-1], 4)),
        ("the inverse", lambda bits: hexes(1 - bits, 27)),
    ],
)
def test_another_order_is_a_mismatch_that_is_named(rig, hard, cause, dumped):
    outcome = rig.log(dumped(hard).encode())
    assert not outcome.match and cause in outcome.notes[-1]
    hard[3, 5] ^= 1
    assert cause not in str(rig.log(dumped(hard).encode()))
