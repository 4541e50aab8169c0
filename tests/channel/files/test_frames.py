import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pytest

from refmodel.channel import frames as batching
from refmodel.channel.files import framing
from refmodel.channel.files.frames import FileFrames
from refmodel.channel.files.options import RAW_TYPES, LlrOptions
from refmodel.design import load_design
from refmodel.design.design import with_code
from refmodel.errors import InputError
from refmodel.parsers.containers import stored
from refmodel.parsers.tables import lines
from tests.channel.files.samples import (
    BINARIES,
    CHANNEL,
    DESIGN,
    HDF5S,
    HEXES,
    LLR,
    TEXTS,
    hex_words,
)
from tests.file_helpers import hdf5, mat, mutations, put, saved, text_of

FORMS = TEXTS | BINARIES | HDF5S
CSV = TEXTS["csv"]
CODEWORDS = np.array([[0] * 8, [1, 0, 0, 0, 0, 1, 0, 1], [0, 0, 1, 0, 0, 1, 0, 0]], np.uint8)
# Column 0 is punctured, column 1 is filler, and column 2 is sent twice.
MATCHED = with_code(
    DESIGN,
    replace(DESIGN.code, transmitted=np.array([2, 3, 4, 5, 6, 7, 2]), filler=np.arange(8) == 1),
)


def whole(frames, field="channel"):
    parts = [getattr(batch, field) for batch in frames.batches()]
    assert sum(map(len, parts)) == frames.count
    return np.concatenate(parts).tolist()


@pytest.fixture
def read(tmp_path):
    def open_frames(content, design=DESIGN, name="input", **options):
        return FileFrames(design, put(tmp_path, content, name), LlrOptions(**options))

    return open_frames


@pytest.fixture(params=["whole", "in pieces"])
def _pieces(request, monkeypatch):
    """Small files then cross every boundary that large ones do."""
    if request.param == "in pieces":
        monkeypatch.setattr(stored, "PIECE_VALUES", 5)
        monkeypatch.setattr(lines, "BLOCK_BYTES", 101)
        monkeypatch.setattr(batching, "BATCH_VALUES", 16)
        monkeypatch.setattr(framing, "_GATHER_BYTES", 128)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, form, _pieces):
    frames = read(FORMS[form])
    assert whole(frames, "llr") == LLR.tolist()
    assert whole(frames) == CHANNEL.tolist()
    assert sum(batch.clipped for batch in frames.batches()) == 3
    assert whole(read(FORMS[form], frames=2, flip_sign=True)) == (-CHANNEL[:2]).tolist()


@pytest.mark.parametrize("form", HEXES)
def test_hex_is_in_lsbs(read, form, _pieces):
    frames = read(HEXES[form])
    assert whole(frames) == CHANNEL.tolist() and next(frames.batches()).llr is None


@pytest.mark.parametrize("name", RAW_TYPES)
def test_raw_binary(read, name):
    kind = np.dtype(name.removesuffix("be")).newbyteorder(">" if name.endswith("be") else "<")
    values = LLR if kind.kind == "f" else CHANNEL
    frames = read(values.astype(kind).tobytes(), format=name, quantised=kind.kind == "i")
    assert whole(frames) == CHANNEL.tolist()


def test_a_frame_a_binary_word(read):
    rows = (row[::-1] for row in hex_words(CHANNEL, 6, "{:06b}"))
    assert whole(read(text_of(rows, ""))) == CHANNEL.tolist()


def test_digits_that_may_be_hex_are_never_guessed(read, caplog):
    text = "01 02 10 11 00 09 12 19\n"
    with pytest.raises(InputError, match="--llr-format hex or --llr-format text"):
        read(text, quantised=True)
    assert whole(read(text, quantised=True, format="text")) == [[1, 2, 10, 11, 0, 9, 12, 19]]
    assert whole(read(text, format="hex")) == [[1, 2, 16, 17, 0, 9, 18, 25]]
    assert whole(read(text, name="llr.hex")) == [[1, 2, 16, 17, 0, 9, 18, 25]]
    assert "is read as hex, as its name suggests" in caplog.text


def test_whole_numbers_are_real_unless_told_otherwise(read, caplog):
    assert whole(read(text_of(CHANNEL, ","), quantised=True)) == CHANNEL.tolist()
    assert not caplog.text
    assert whole(read(text_of(CHANNEL, ","))) == np.clip(2 * CHANNEL, -31, 31).tolist()
    assert "give --quantised" in caplog.text


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("a frame a column", "each column is read as a frame"),
        ("numbered", "the first column numbers the rows"),
        ("pandas, no index", "line 1: counts up, and is read as a heading"),
        ("a value a line, decimal commas", "commas are read as decimal marks"),
    ],
)
def test_what_is_inferred_is_said(read, caplog, form, said):
    read(TEXTS[form])
    assert said in caplog.text


def test_a_small_frame_that_counts_up_is_a_frame(read):
    assert whole(read(text_of([range(8), CHANNEL[0]]), quantised=True))[0] == list(range(8))


def test_frames_that_run_over_lines(read):
    for content in (text_of([LLR.ravel()]), text_of(np.split(LLR.ravel(), [5, 10, 15, 20]))):
        assert whole(read(content, length=8)) == CHANNEL.tolist()
        with pytest.raises(InputError, match="give --llr-length"):
            read(content)


def test_a_row_of_transmitted_bits_is_recovered_before_quantising(read):
    row = "0.2 -1 2 -3 4 99 0.2\n"
    (batch,) = read(row, MATCHED).batches()
    assert (batch.channel.tolist(), batch.clipped) == ([[0, 31, 1, -2, 4, -6, 8, 31]], 1)
    assert whole(read(row, MATCHED, flip_sign=True)) == [[0, 31, -1, 2, -4, 6, -8, -31]]
    with pytest.raises(InputError, match="frame 1, column 2 was received as both"):
        read(row + "inf 0 0 0 0 0 -inf\n", MATCHED)


def test_a_stream_that_fits_both_lengths_needs_one_named(read):
    with pytest.raises(InputError, match=r"frames of 8 columns or of 7 transmitted.*--llr-length"):
        read("1.5\n" * 56, MATCHED)
    assert [read("1.5\n" * 56, MATCHED, length=length).count for length in (7, 8)] == [8, 7]


def test_the_most_negative_value_saturates_when_flipped(read):
    design = DESIGN.changed({"format.range": "full"})
    (batch,) = read("-32 31 0 0 0 0 0 -1", design, quantised=True, flip_sign=True).batches()
    assert (batch.channel.tolist(), batch.clipped) == ([[31, -31, 0, 0, 0, 0, 0, 1]], 1)


def vector_file(folder, version=1, notation="fxp-s6/1"):
    arrays = {"frames/llr": CHANNEL.astype("i1"), "frames/codeword": CODEWORDS}
    path = put(folder, hdf5(**arrays, **{"frames/posterior": CHANNEL}), "golden.h5")
    with h5py.File(path, "r+") as root:
        root.attrs.update(format="ldpc-refmodel", format_version=version)
        root["frames/llr"].attrs["format"] = notation
    return path.read_bytes()


def test_a_vector_file_gives_its_channel_values_and_codewords(read, tmp_path, caplog, _pieces):
    frames = read(vector_file(tmp_path))
    assert (whole(frames), whole(frames, "codeword")) == (CHANNEL.tolist(), CODEWORDS.tolist())
    assert not caplog.text
    assert whole(read(vector_file(tmp_path, notation="fxp-s6/2"))) == CHANNEL.tolist()
    assert "taken LSB for LSB" in caplog.text
    with pytest.raises(InputError, match="needs a later refmodel"):
        read(vector_file(tmp_path, version=2))


def test_a_damaged_heap_of_strings_is_refused_before_hdf5_walks_it(read, tmp_path):
    content = bytearray(vector_file(tmp_path))
    content[content.index(b"GCOL") + 25] ^= 1  # the size of its first object
    with pytest.raises(InputError, match="damaged where it keeps its strings"):
        read(bytes(content))


@pytest.mark.parametrize("written", [0, 1])
def test_a_huge_array_with_next_to_nothing_in_it_is_refused_at_once(tmp_path, written):
    with h5py.File(tmp_path / "hollow.h5", "w") as root:
        root.create_dataset("llr", (10**8, 648), "f4", chunks=(1, 648))[:written] = 1
    with pytest.raises(InputError, match="its values were never written"):
        FileFrames(load_design(), tmp_path / "hollow.h5", LlrOptions())


def test_codewords_beside_the_llrs(read, caplog, _pieces):
    for content in (
        saved(np.savez, llr=LLR, codeword=CODEWORDS),
        mat(llr=LLR, codeword=CODEWORDS),
        mat(llr=LLR.T, codeword=CODEWORDS.T),
    ):
        assert whole(read(content), "codeword") == CODEWORDS.tolist()
    for wrong, why in ((1 - CODEWORDS, "not this code's"), (CODEWORDS[:2], "not one a frame")):
        assert next(read(saved(np.savez, llr=LLR, codeword=wrong)).batches()).codeword is None
        assert why in caplog.text


def with_nan():
    llr = LLR.copy()
    llr[2, 5] = np.nan
    return llr


QUANTISED = {"quantised": True}
REFUSALS = {
    "input: the file is empty": ("", {}),
    "input: the file holds no numbers": ("a title\n", {}),
    "input, line 4: frame 2, value 5 is NaN": ("llr\n" + text_of(with_nan()), {"frames": 1}),
    "input, line 22: frame 2, value 5 is NaN": (text_of(with_nan(), "\n"), {}),
    "input, line 6: frame 2, value 5 is NaN": (text_of(with_nan().T), {}),
    "input, frame 2, value 5 is NaN": (mat(llr=with_nan()), {}),
    "line 3: has 7 values, but test needs 8": (CSV.rpartition(",")[0], {}),
    "line 1: has 7 values, but test needs 8": (CSV.partition(",")[2], {}),
    "line 1: has 5 values, but test needs 8$": (text_of(LLR[:, :5]), {}),
    "a frame has 9 values, but test needs 8": (saved(np.save, np.ones((2, 9))), {}),
    "its 23 values are not a whole number of frames": ("1.5\n" * 23, {}),
    "line 2: cell 2 is empty": (CSV.replace(",0.0,", ",,"), {}),
    "line 1: 'v2' comes after 'v10'": ("v0,v1,v10,v2,v3,v4,v5,v6\n" + CSV, {}),
    "line 2: 'checked' is not a number": ("llr,note\n" + "1.5,checked\n" * 8, {}),
    "line 2: '#N/A' is not a number": (CSV.replace(",0.0,", ",#N/A,"), {}),
    "line 1: 'NA' is not a number": ("NA," * 8 + "\n" + CSV, {}),
    "line 1: 'O.25' is not a number": ("O" + CSV[1:], {}),
    "line 2: '1.#INF' is not a number": ("1.5\n1.#INF\n" * 4, {}),
    "line 2: '1_0' is not a number": (CSV.replace(",0.0,", ",1_0,"), {}),
    "line 2: has a decimal point or a thousands": ("1,5;" * 8 + "\n" + "1.500;" * 8, {}),
    "line 1: is not a frame, and its 4 by 8": ("4 8\n" + text_of(LLR), {}),
    "line 1: frame 0, value 0 is 0.25, but --quantised takes whole": (CSV, QUANTISED),
    "line 2: frame 1, value 3 is -32, outside the range of a 6-bit symmetric channel, -31 to 31": (
        "0 " * 8 + "\n0 0 0 -32 0 0 0 0",
        QUANTISED,
    ),
    "frame 0, value 0 is 200, outside": (saved(np.save, np.full(8, 200, np.uint8)), QUANTISED),
    "line 1: frame 0, value 3 is 62, outside": (text_of(hex_words(2 * CHANNEL, 8)), {}),
    "line 2: 'xx' is not a hex word": ("1f\nxx\n", {"format": "hex"}),
    "line 1: '1f2e3d4c5b' is neither one value nor one frame": ("1f2e3d4c5b\n0a0b0c0d0e\n", {}),
    "line 2: '1f' has 2 digits, but the first word has 12": ("1f2e3d4c5b6a\n1f\n", {}),
    "line 4: @9 leaves a gap or goes back": (HEXES["addresses"].replace("@8", "@9"), {}),
    "if it is raw binary, give its type with --llr-format": (LLR.tobytes(), {}),
    "its 191 bytes are not a whole number of float64": (LLR.tobytes()[1:], {"format": "float64"}),
    "say which is the LLRs with --llr-variable: 'a'": (mat(a=LLR, b=LLR), {}),
    "one array, with no name, so leave out --llr-variable": (CSV, {"variable": "llr"}),
    "size is 3 by 2 by 4, but frames are its rows": (saved(np.save, LLR.reshape(3, 2, 4)), {}),
    "line 2: has 7 values, but line 1 has 8": (f"[{'1 ' * 8}\n{'1 ' * 7}]", {}),
    "holds no frames": (saved(np.save, np.zeros((0, 8))), {}),
    "holds true and false, not LLRs": (saved(np.save, LLR < 0), {}),
    "has 3 frames, but --frames asks for 4": (CSV, {"frames": 4}),
    "--llr-length is 9, but test needs 8": (CSV, {"length": 9}),
    "has 900,000,000 frames, but the limit": (
        BINARIES["npy"].replace(b"(3, 8), }        ", b"(900000000, 8), }"),
        {},
    ),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_come_on_opening_and_name_the_place(read, message):
    content, options = REFUSALS[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [*TEXTS, *BINARIES, *HEXES])
def test_damage_is_refused_cleanly_or_changes_only_what_it_touches(read, form):
    rows = set(map(tuple, CHANNEL.tolist()))
    for damaged in mutations((FORMS | HEXES)[form], 30):
        try:
            frames = read(damaged)
        except InputError as error:
            assert "input" in str(error) and "\n" not in str(error), damaged
            continue
        changed = [row for row in whole(frames) if tuple(row) not in rows]
        assert len(changed) <= 1, damaged
        if form != "a frame a word":  # where one word holds every value of its frame
            assert all((row != CHANNEL).sum(axis=1).min() == 1 for row in changed), damaged


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "PIECE_VALUES", 1 << 14)
    monkeypatch.setattr(batching, "BATCH_VALUES", 1 << 14)
    design, path = load_design(), tmp_path / "long.npy"
    np.save(path, np.full((3000, 648), 1.25))
    tracemalloc.start()
    frames = FileFrames(design, path, LlrOptions())
    assert sum(int(batch.channel.sum()) for batch in frames.batches()) == 3 * 3000 * 648
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 5
