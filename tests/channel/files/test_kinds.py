"""Each kind of LLR file that could be misread, in its several forms."""

import json

import numpy as np
import pytest

from refmodel.channel.files.frames import FileFrames
from refmodel.channel.files.options import LlrOptions
from refmodel.errors import InputError
from tests.channel.files.samples import CHANNEL, DESIGN, LLR, hex_words
from tests.file_helpers import mat, mutations, put, saved, text_of

VALUES = CHANNEL.ravel().tolist()
WRAPPED = text_of(np.split(LLR.ravel(), [5, 10, 15, 20]), ", ", ",\n")
MAGNITUDES = {bits: [abs(v) | (v < 0) << bits - 1 for v in VALUES] for bits in (6, 7, 8)}
HUNDREDTHS = "".join(f"{value / 100:.5f}\n" for value in LLR.ravel())
SIGN_MAGNITUDE = {"encoding": "sign-magnitude"}


def words(form, bits=6):
    return [form.format(value % 2**bits) for value in VALUES]


def column(values):
    return text_of([values], "\n")


def bus(lanes, bits, padded=False):
    """Words as numbers, each with its first value lowest."""
    rows = CHANNEL.tolist() if padded else [VALUES]
    groups = (row[at : at + lanes] for row in rows for at in range(0, len(row), lanes))
    return [sum(v % 2**bits << bits * i for i, v in enumerate(group)) for group in groups]


def coe(radix, values):
    head = f"; 24 words\nMEMORY_INITIALIZATION_RADIX = {radix};\nmemory_initialization_vector =\n"
    return head + ",\n".join(map(str, values)) + "; the end\n"


def mif(radix, values, width=6):
    entries = "".join(f"  {at:X} : {word};  -- word {at}\n" for at, word in enumerate(values))
    head = f"% made\nby hand %\nDEPTH = {len(values)};\nWIDTH = {width};\nDATA_RADIX = {radix};\n"
    return f"{head}CONTENT\nBEGIN\n[0..{len(values) - 1:x}] : 0;\n{entries}END;\n"


def displayed(rows):
    halves = (
        text_of(([f"{v / 100:.5f}" for v in row] for row in h), "   ") for h in np.hsplit(rows, 2)
    )
    width = rows.shape[1]
    titles = f"Columns 1 through {width // 2}", f"Columns {width // 2 + 1} through {width}"
    blocks = "".join(f"  {t}\n\n{half}\n" for t, half in zip(titles, halves, strict=True))
    return f">> llr\n\nllr =\n\n   1.0e+02 *\n\n{blocks}"


FORMS = {
    "c, flat": (f"float llr[24] = {{\n{WRAPPED}}};", {}),
    "c, declared": (f"#define N 8\nfloat llr[][N] = {{{WRAPPED.replace(',', 'f,')}}};", {}),
    "c, three a line": (f"float llr[] = {{{text_of(LLR.reshape(8, 3), ',', ',' + chr(10))}}};", {}),
    "python, wrapped": (f"url = 'http://x#y'; llr = np.array([{WRAPPED}])", {}),
    "json, a value a line": (
        json.dumps({"by": "a // b", "llr": LLR.ravel().tolist()}, indent=1),
        {},
    ),
    "json, nested": (json.dumps({"run": {"100%": 1, "rx": LLR.tolist()}}), {}),
    "scaled column": ("   1.0e+02 *\n\n" + HUNDREDTHS, {}),
    "scale beside the name": ("llr = 1.0e+02 *\n" + HUNDREDTHS, {}),
    "scale below a title": ("Soft values\n 1.0e+002 *\n" + HUNDREDTHS, {}),
    "scale of the live editor": ("llr = 24×1\n10^2 ×\n" + HUNDREDTHS, {}),
    "scale, in a code page": (f"x =\n 24×1 double\n 1.0e+02 *\n{HUNDREDTHS}".encode("cp1252"), {}),
    "numpy's scalars": (repr(list(LLR.ravel())), {}),
    "c, hex": (
        f"uint8_t x[] = {{{', '.join(words('{:#x}', 8))}}};",
        {"encoding": "twos-complement"},
    ),
    "hex, 10 bits": (column(words("{:03x}", 10)), {}),
    "coe, an old vector": ("; memory_initialization_vector=0;\n" + coe(10, VALUES), {}),
    "coe, radix last": (f"memory_initialization_vector={column(words('{:x}'))};\nradix=16;", {}),
    "mif, as Intel prints it": (mif("DEC", VALUES).replace("CONTENT", "CONTENT -- pairs"), {}),
    "bytes in int16": (saved(np.save, CHANNEL.astype("i2") % 256), {"encoding": "twos-complement"}),
    "magnitudes, 7 bits": (column(MAGNITUDES[7]), SIGN_MAGNITUDE),
    "displayed matrix": (displayed(LLR), {}),
    "displayed vector": (displayed(LLR.reshape(1, -1)), {}),
    "matlab row": (mat(llr=LLR.reshape(1, -1)), {}),
    "series": (column([0, *LLR.ravel()]), {}),
    "point": (column(f"{w[:5]}.{w[5]}" for w in words("{:06b}")), {}),
    "wide point": (column(f"{w[:7]}.{w[7]}00" for w in words("{:08b}", 8)), {}),
    "binary bytes": (column(words("{:08b}", 8)), {}),
    "binary, 32 bits": (column(words("{:032b}", 32)), {}),
    "binary, unpadded": (column(words("{:b}")), {"format": "binary"}),
    "coe 2": (coe(2, words("{:06b}")), {}),
    "coe 10": (coe(10, words("{}")), {}),
    "coe 10, bytes": (coe(10, words("{}", 8)), {}),
    "coe 10, signed": (coe(10, VALUES), {}),
    "coe 16": (coe(16, words("{:X}", 16)), {}),
    "mif bin": (mif("BIN", words("{:b}")), {}),
    "mif oct": (mif("OCT", words("{:o}", 8), 8), {}),
    "mif dec": (mif("DEC", VALUES), {}),
    "mif uns": (mif("UNS", words("{}", 12), 12), {}),
    "mif lanes": (mif("HEX", [f"{w:x}" for w in bus(4, 6)], 24), {"lanes": 4}),
    "unsigned": (text_of(CHANNEL % 64, ","), {"encoding": "twos-complement"}),
    "unsigned bytes": (saved(np.save, CHANNEL.astype("u1")), {"encoding": "twos-complement"}),
    "magnitudes": (column(MAGNITUDES[6]), SIGN_MAGNITUDE),
    "magnitudes, hex bytes": (column(f"{w:02x}" for w in MAGNITUDES[8]), SIGN_MAGNITUDE),
    "magnitudes, raw": (bytes(MAGNITUDES[8]), {"format": "int8", **SIGN_MAGNITUDE}),
    "lanes, tight": (column(f"{w:05x}" for w in bus(3, 6)), {"lanes": 3}),
    "lanes, in 32 bits": (column(f"{w:08x}" for w in bus(4, 6)), {"lanes": 4}),
    "lanes of bytes": (column(f"{w:08x}" for w in bus(4, 8)), {"lanes": 4}),
    "lanes, binary": (column(f"{w:012b}" for w in bus(2, 6)), {"lanes": 2}),
    "lanes, decimal": (column(bus(8, 8)), {"lanes": 8}),
    "lanes, padded": (column(f"{w:010x}" for w in bus(5, 8, padded=True)), {"lanes": 5}),
    "lanes, raw": (np.array(bus(4, 8), "<u4").tobytes(), {"format": "int32", "lanes": 4}),
}


@pytest.fixture
def read(tmp_path):
    def channel(content, **options):
        frames = FileFrames(DESIGN, put(tmp_path, content), LlrOptions(**options))
        return np.concatenate([batch.channel for batch in frames.batches()]).tolist()

    return channel


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, form):
    content, options = FORMS[form]
    assert read(content, **options) == CHANNEL.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [form for form in FORMS if not form.endswith("raw")])
def test_damage_is_read_or_refused_cleanly(read, form):
    content, options = FORMS[form]
    for damaged in mutations(content, 15):
        try:
            assert np.abs(read(damaged, **options)).max() <= 31
        except InputError as error:
            assert "input" in str(error) and "\n" not in str(error), damaged


@pytest.mark.parametrize("word", ["np.inf", "math.inf", "numpy.Inf", "float('inf')", "INFINITY"])
def test_infinities(read, word):
    assert read(f"x = [{word}, -{word}, 1, 1, 1, 1, 1, 1]") == [[31, -31, 2, 2, 2, 2, 2, 2]]


def test_a_narrow_images_own_width_gives_the_sign(read):
    assert read(mif("HEX", "789abcde", 4)) == [[7, -8, -7, -6, -5, -4, -3, -2]]


@pytest.mark.parametrize("word", ["110111", "11011.1"])
def test_binary_words_that_are_all_negative(read, word):
    assert read(f"{word}\n" * 8) == [[-9] * 8]


def test_small_hex_words_are_not_taken_for_binary(read):
    assert read("00000011\n" * 8, format="hex") == [[17] * 8]
    with pytest.raises(InputError, match="--llr-format"):
        read("00000011\n" * 8)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("-4.5 dB\n" + column(LLR.ravel()), "line 1: '-4.5 dB' is skipped, but holds numbers"),
        ("first=4\n" + column(LLR.ravel()), "is skipped, but holds numbers"),
        (text_of([range(8)], " dB ", " dB\n") + text_of(LLR), "is skipped, but holds numbers"),
        (column(f"{v:b}.1" for v in VALUES), "its only digits are 0 and 1"),
        (column(f'"{word}"' for word in words("{:06b}")), "its only digits are 0 and 1"),
        (saved(np.savez, llr=1 * (LLR < 0), codeword=0 * CHANNEL), "these may be bits"),
        (FORMS["hex, 10 bits"][0], "its words are read as signed, and 10 bits wide"),
        (text_of(np.abs(LLR)), "has no negative value"),
        (FORMS["series"][0], "line 1: is read as the heading that pandas writes"),
        (FORMS["matlab row"][0], "its one row is read as 3 frames"),
    ],
    ids=lambda _: "",
)
def test_notices(read, caplog, content, said):
    assert len(read(content)) == 3
    assert said in caplog.text


REFUSALS = {
    "line 1: .* has words among its numbers": (
        text_of(LLR[:1], " dB,", " dB\n") + text_of(LLR[1:], ","),
        {},
    ),
    "24 values, but 4 by 8 are declared": (f"float llr[4][8] = {{{WRAPPED}}};", {}),
    "line 2: .* lies outside the brackets": (f"{LLR[0].tolist()}\n{text_of(LLR[1:])}", {}),
    "row 0, value 1: 'null' is not a number": ("[[1, null], [1, 2]]", {}),
    "these columns do not go on": (displayed(LLR).replace("5 through", "6 through"), {}),
    "no word for address 23 of 24": (
        mif("DEC", VALUES).replace("[0..17]", "0").replace("17 :", "16 :"),
        {},
    ),
    "is not ADDRESS : WORD within the DEPTH": (mif("DEC", VALUES).replace("17 :", "18 :"), {}),
    "line 5: '3d' is not a binary word": (coe(2, ["01", "3d"]), {}),
    "not 3 lanes of 6-bit values": (column(f"{w:08x}" for w in bus(4, 8)), {"lanes": 3}),
    "a sign-magnitude word has no minus sign": (text_of(CHANNEL), SIGN_MAGNITUDE),
    "0.25, which is not a word": (text_of(LLR), SIGN_MAGNITUDE),
    "value 3 is 62, outside": (text_of(hex_words(2 * CHANNEL, 8, "{:08b}")), {}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(read, message):
    content, options = REFUSALS[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)
