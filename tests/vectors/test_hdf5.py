import zlib

import h5py
import numpy as np
import pytest

from refmodel import InputError
from refmodel.vectors.chunks import FILTERS, fletcher32
from refmodel.vectors.hdf5 import Hdf5File, pieces_of

VALUES = np.random.default_rng(1).integers(-30000, 30000, (300, 11, 7)).astype(">i2")
SOUND = zlib.compress(bytes(64 * 10 * 7 * 2))


def sealed(data):
    return data + fletcher32(data)


@pytest.mark.parametrize(
    "layout", [{}, {"chunks": (2, 2, 2), "compression": "lzf"}, {"chunks": (64, 10, 7), **FILTERS}]
)
def test_any_layout_is_read_in_pieces(tmp_path, monkeypatch, layout):
    monkeypatch.setattr("refmodel.vectors.hdf5._PIECE_BYTES", 5000)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=VALUES, **layout)
    pieces = list(pieces_of(Hdf5File(tmp_path / "x.h5")["x"], 3, 250))
    assert max(piece.nbytes for piece in pieces) <= 5000
    np.testing.assert_array_equal(np.concatenate(pieces), VALUES[3:250])


@pytest.mark.parametrize(
    "chunk",
    [SOUND + b"\1\2\3\4", sealed(b"text, and no more"), sealed(SOUND[:-1] + b"\xff")],
    ids=["checksum", "not deflate", "adler"],
)
def test_damaged_chunks_are_refused(tmp_path, chunk):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=VALUES, chunks=(64, 10, 7), **FILTERS)
        file["x"].id.write_direct_chunk((64, 0, 0), chunk)
    with pytest.raises(InputError, match=r"x\.h5: /x cannot be read; the file is damaged"):
        Hdf5File(tmp_path / "x.h5")["x"][:]
