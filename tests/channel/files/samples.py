"""Three frames for a code of eight bits, in every form that is read."""

import gzip
import json

import numpy as np

from tests.file_helpers import hdf5, mat, mat73, saved, text_of
from tests.helpers import design_on

CHECKS = [[1, 1, 1, 0, 0, 1, 0, 0], [0, 1, 0, 1, 0, 0, 1, 0], [1, 0, 0, 1, 1, 0, 0, 1]]
DESIGN = design_on(CHECKS)
LLR = np.array(
    [
        [0.25, -1.25, 3.0, 99.0, -0.5, 7.75, -15.5, 2.0],
        [-4.0, 0.0, 1.5, -16.0, 12.25, -0.125, 6.5, -2.75],
        [15.75, -7.0, 0.75, 5.0, -3.5, 1.0, -9.25, 10.5],
    ]
)
# Worked by hand: steps of 0.5, ties away from zero, and a range of -31 to 31.
CHANNEL = np.array(
    [
        [1, -3, 6, 31, -1, 16, -31, 4],
        [-8, 0, 3, -31, 25, 0, 13, -6],
        [31, -14, 2, 10, -7, 2, -19, 21],
    ]
)
_CSV = text_of(LLR, ",")
_COLUMN = text_of(LLR, "\n", "\n\n")
_NAMES = [f"llr[{i}]" for i in range(8)]


def _commas(text):
    return text.replace(".", ",")


def hex_words(values, bits, form="{:02x}"):
    return [[form.format(value % 2**bits) for value in row] for row in values.tolist()]


TEXTS = {
    "spaces": text_of(LLR),
    "csv": _CSV,
    "tabs": text_of(LLR, "\t"),
    "comma and space": text_of(LLR, ", ", ",\n"),
    "excel": "\ufeff" + text_of(LLR, ",", "\r\n\r\n") + ",,,,,,,\r\n",
    "excel unicode": text_of(LLR, "\t", "\r\n").encode("utf-16"),
    "header": text_of([_NAMES], ",") + _CSV,
    "title": "Capture of 2024-03-01,,,\nEb/N0,2.5\n\n" + text_of([_NAMES], ",") + _CSV,
    "semicolons": text_of(LLR, ";"),
    "decimal commas": "Messung 3;;\n" + _commas(text_of(LLR, ";")),
    "decimal commas and tabs": _commas(text_of(LLR, "\t")),
    "decimal commas in quotes": text_of(([f'"{_commas(str(v))}"' for v in r] for r in LLR), ","),
    "quoted": text_of(([f'"{v}"' for v in row] for row in LLR), ","),
    "minus signs": _CSV.replace("-", "\u2212"),
    "comments": "# made by a script\n" + text_of(LLR, " ", " % a frame\n"),
    "matlab -ascii": saved(np.savetxt, LLR, fmt="%16.7e"),
    "matlab literal": f"llr = [{text_of(LLR, ' ', ';')}];",
    "json": json.dumps(LLR.tolist()),
    "pandas": ",0,1,2,3,4,5,6,7\n" + text_of(([i, *row] for i, row in enumerate(LLR)), ","),
    "pandas, no index": "0,1,2,3,4,5,6,7\n" + _CSV,
    "numbered": text_of([i + 1, *row] for i, row in enumerate(LLR)),
    "labelled": text_of([f"frame {i}:", *row] for i, row in enumerate(LLR)),
    "labelled csv": text_of(([f"frame {i}", *row] for i, row in enumerate(LLR)), ","),
    "sizes": "3 8\n" + text_of(LLR),
    "a value a line": _COLUMN,
    "a value a line, titled": "llr\n" + _COLUMN,
    "a value a line, decimal commas": _commas(_COLUMN),
    "a value a line, indexed": "index,llr\n" + text_of(enumerate(LLR.ravel()), ","),
    "a frame a column": text_of(LLR.T, ","),
    "gzip": gzip.compress(_CSV.encode(), mtime=0),
}
BINARIES = {
    "npy": saved(np.save, LLR),
    "npy flat": saved(np.save, LLR.ravel().astype(np.float32)),
    "npy by columns": saved(np.save, np.asfortranarray(LLR)),
    "npy transposed": saved(np.save, LLR.T.copy()),
    "npy with a spare axis": saved(np.save, LLR[:, None, :]),
    "npz": saved(np.savez_compressed, received=LLR, ebn0=2.5),
    "mat": mat(rx=LLR, ebn0=2.5, note="text"),
    "mat compressed": mat(True, llr=LLR, bits=LLR < 0),
    "mat transposed": mat(rx=LLR.T),
}
HDF5S = {"hdf5": hdf5(**{"run/rx": LLR}), "mat 7.3": mat73(rx=LLR, ebn0=2.5)}
HEXES = {
    "six bits": text_of(hex_words(CHANNEL, 6), "\n"),
    "bytes": text_of(hex_words(CHANNEL, 8)),
    "sixteen bits": text_of(hex_words(CHANNEL, 16, "{:04X}"), "\r\n"),
    "binary": text_of(hex_words(CHANNEL, 6, "{:06b}"), "\n"),
    "a frame a word": text_of(
        [f"{int(''.join(row[::-1]), 2):012x}"] for row in hex_words(CHANNEL, 6, "{:06b}")
    ),
    "unpadded": text_of(hex_words(CHANNEL, 32, "{:x}")),
    "c": text_of(hex_words(CHANNEL, 8, "0x{:02x}"), ", ", ",\n"),
    "marks in comments": "// from tb/*.hex\n"
    + text_of([*row, f"/* frame #{i} */"] for i, row in enumerate(hex_words(CHANNEL, 6))),
    "addresses": "/* three\nframes */\n"
    + text_of([f"@{8 * i:x}", *row, "// a frame"] for i, row in enumerate(hex_words(CHANNEL, 6))),
}
