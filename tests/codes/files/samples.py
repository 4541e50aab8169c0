"""One small matrix and one small table of shifts, in every form that is read."""

import gzip
import json

import numpy as np
import scipy.io
import scipy.sparse as sparse

from tests.file_helpers import hdf5, mat, mat73, saved, text_of

H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 0, 0, 1, 1], [0, 0, 1, 1, 1, 1]])
ALIST = """6 4
3 4
2 2 2 2 3 2
3 3 3 4
1 3 0
1 2 0
2 4 0
1 4 0
2 3 4
3 4 0
1 2 4 0
2 3 5 0
1 5 6 0
3 4 5 6
"""
ROWS_FIRST = "4 6\n4 3\n3 3 3 4\n2 2 2 2 3 2\n" + "".join(
    ALIST.splitlines(keepends=True)[10:] + ALIST.splitlines(keepends=True)[4:10]
)
_FROM_ZERO = ALIST[: ALIST.index("1 3 0")] + text_of(np.flatnonzero(line) for line in [*H.T, *H])
_ONES = (np.argwhere(H) + 1).tolist()
MARKET = "%%MatrixMarket matrix coordinate pattern general\n% H\n\n4 6 13\n" + text_of(_ONES)
_OCTAVE = "# Created by Octave 8\n# name: Z\n# type: scalar\n27\n\n\n# name: H\n"
_MATLAB_ROWS = text_of(H, ", ", ";\n")

ALISTS = {
    "padded": ALIST,
    "unpadded": ALIST.replace(" 0", ""),
    "padded with -1": ALIST.replace(" 0", " -1"),
    "from zero": _FROM_ZERO,
    "one line": ALIST.replace("\n", " "),
    "a number a line": ALIST.replace(" ", "\n"),
    "comments": "# sizes\n% more\n" + ALIST.replace("\n", " // a list\n\n"),
    "title": "My code, 6 by 4\n" + ALIST,
    "from a spreadsheet": text_of(
        ((line.split() + [""] * 6)[:6] for line in ALIST.splitlines()), ","
    ),
    "tabs": ALIST.replace(" ", "\t"),
    "crlf": ALIST.replace("\n", "\r\n") + "\x1a",
    "cr": ALIST.replace("\n", "\r"),
    "utf-16": ALIST.encode("utf-16"),
    "latin-1": "# Müller\n".encode("latin-1") + ALIST.encode(),
    "gzip": gzip.compress(ALIST.encode(), mtime=0),
}
TEXTS = {
    "spaces": text_of(H),
    "commas": "\ufeff" + text_of(H, ",", ",\r\n"),
    "semicolons": "sep=;\n" + text_of(H, ";"),
    "decimal commas": text_of(H.astype(float), ";").replace(".", ","),
    "quoted": '"' + text_of(H, '","', '"\n"')[:-1],
    "savetxt": saved(np.savetxt, H),
    "no separator": text_of(H, ""),
    "no separator, sizes": "4 6\n" + text_of(H, ""),
    "rows and columns": "4 6\n" + text_of(H),
    "columns and rows": "6 4\n" + text_of(H),
    "heading": "Parity checks\nv0,v1,v2,v3,v4,v5\n" + text_of(H, ","),
    "labels": text_of([f"c{r}", *row] for r, row in enumerate(H)),
    "pandas": ",0,1,2,3,4,5\n" + text_of(([r, *row] for r, row in enumerate(H)), ","),
    "pandas, no index": "0,1,2,3,4,5\n" + text_of(H, ","),
    "row ends": _MATLAB_ROWS,
    "matlab display": "H =\n\n" + text_of(H, "     "),
    "matlab": f"% a code\nZ = 1;\nx = [1 2 3];\nH = sparse([ ...\n{_MATLAB_ROWS}]);\ndisp(H)\n",
    "matlab, one line": f"[{text_of(H, ' ', '; ')}]",
    "matlab, continued": "H = [" + text_of(H).replace("1 0", "1 ...\n 0") + "];",
    "python": f"import numpy as np\nH = np.{H.astype(np.uint8)!r}\n",
    "printed": str(H),
    "lists": "".join(f"{row}\n" for row in H.tolist()),
    "json": json.dumps({"H": H.tolist()}, indent=1),
    "c": "/* H */\nconst int H[4][6] = "
    + str(H.tolist()).replace("[", "{").replace("]", "}")
    + ";",
    "c, marks in comments": "/* ftp://h */ int H[4][6] = { // from rom/*.c\n"
    "{1,1,0,1,0,0}, /* #0 */\n{0,1,1,0,1,0}, /* 50 % */\n{1,0,0,0,1,1}, /**/\n{0,0,1,1,1,1}};",
    "octave": f"{_OCTAVE}# type: matrix\n# rows: 4\n# columns: 6\n{text_of(H)}",
    "octave bool": f"{_OCTAVE}# type: bool matrix\n# ndims: 2\n 4 6\n{text_of(H.T, chr(10))}",
    "octave sparse": f"{_OCTAVE}# type: sparse matrix\n# nnz: 13\n# rows: 4\n# columns: 6\n"
    + text_of([*one, 1] for one in _ONES),
    "market pattern": MARKET,
    "market real": saved(scipy.io.mmwrite, sparse.coo_matrix(H.astype(float))),
    "market array": saved(scipy.io.mmwrite, H),
}
BINARIES = {
    "npy": saved(np.save, H),
    "npy bool": saved(np.save, H.astype(bool)),
    "npy by columns": saved(np.save, np.asfortranarray(H.astype(">f4"))),
    "npz": saved(np.savez_compressed, checks=H, n=6, note="text"),
    **{
        f"npz {kind}": saved(sparse.save_npz, sparse.coo_matrix(H).asformat(kind))
        for kind in ("csr", "csc", "coo")
    },
    "npz bsr": saved(sparse.save_npz, sparse.bsr_matrix(H, blocksize=(2, 3))),
    "mat": mat(H=H.astype(float), n=6, note="text"),
    "mat compressed": mat(True, H=H.astype(np.uint8)),
    "mat sparse": mat(H=sparse.csc_matrix(H.astype(float))),
    "mat logical": mat(True, H=sparse.csc_matrix(H.astype(bool))),
    "mat structure": mat(code={"name": "text", "H": H, "n": 6}),
}
HDF5S = {
    "hdf5": hdf5(H=H),
    "mat 7.3": mat73(H=H, n=6),
    "mat 7.3 sparse": mat73(H=sparse.csc_matrix(H)),
}

SHIFTS = np.array([[0, 2, -1, 1], [-1, 1, 2, 0]])
LIFTED = np.block([[np.roll(np.eye(3), s, 1) * (s >= 0) for s in row] for row in SHIFTS])
QC = "4 2 3\n\n" + text_of(SHIFTS)
