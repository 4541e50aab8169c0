"""Making the files that the readers are tested on, with other writers where there are any."""

import io
import random
import re

import h5py
import numpy as np
import scipy.io
import scipy.sparse


def text_of(rows, separator=" ", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def saved(write, *arguments, **options):
    """The bytes that a function such as `np.save` writes."""
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def mat(compressed=False, **arrays):
    # The header has the time, which would make seeded mutations differ from run to run.
    data = saved(scipy.io.savemat, arrays, do_compression=compressed)
    return b"MATLAB 5.0 MAT-file".ljust(116) + data[116:]


def hdf5(**arrays):
    file = io.BytesIO()
    with h5py.File(file, "w") as root:
        for name, array in arrays.items():
            root[name] = array
    return file.getvalue()


def mat73(**arrays):
    """As MATLAB's `save -v7.3`: a 512-byte header, axes reversed, and sparse matrices as groups."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, array in arrays.items():
            if scipy.sparse.issparse(array):
                item, columns = root.create_group(name), array.tocsc()
                item["data"] = columns.data.astype(float)
                item["ir"], item["jc"] = columns.indices.astype("u8"), columns.indptr.astype("u8")
                item.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
            else:
                values = np.atleast_2d(array).T.astype(float)
                item = root.create_dataset(name, data=values, compression="gzip")
            item.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + file.getvalue()[128:]


def put(folder, content, name="input"):
    """A file with this text or these bytes. Its name says nothing of its format."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


_WORDS = [b"0", b"1", b"-1", b"7", b"-", b"1.5", b"nan", b"1e400", b"9" * 12, b"9" * 30, b"x", b""]


def mutations(content, count, seed=0):
    """Seeded damage: cut short; a byte changed, lost or added; a line lost or repeated; a word."""
    data = content.encode() if isinstance(content, str) else content
    rng = random.Random(seed)
    lines, words = data.splitlines(keepends=True), list(re.finditer(rb"[-\w.]+", data))
    for _ in range(count):
        at, line, word = rng.randrange(len(data)), rng.randrange(len(lines)), rng.choice(words)
        byte = bytes([rng.choice([rng.randrange(256), rng.choice(b'\0\xff019 ,;-.[]"#\n')])])
        yield rng.choice(
            [
                data[:at],
                data[:at] + byte + data[at + 1 :],
                data[:at] + byte + data[at + 1 :],
                data[:at] + data[at + 1 :],
                data[:at] + byte + data[at:],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join(lines[: line + 1] + lines[line:]),
                data[: word.start()] + rng.choice(_WORDS) + data[word.end() :],
            ]
        )
