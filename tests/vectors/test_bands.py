import zlib

import h5py
import numpy as np
import pytest

from refmodel import InputError
from refmodel.vectors.chunks import FILTERS, fletcher32
from refmodel.vectors.hdf5 import Hdf5File

RUNS = [slice(None), slice(70, 71), slice(3, 250), slice(64, 128), slice(-5, 999), slice(9, 9)]


def stored(path, dtype="<i2", shape=(300, 11, 7), chunks=(64, 10, 7), filters=FILTERS):
    values = np.random.default_rng(1).integers(-30000, 30000, shape).astype(dtype)
    with h5py.File(path, "w") as file:
        file.create_dataset("x", data=values, chunks=chunks, **filters)
    return values


def require_as_h5py(path):
    with h5py.File(path) as file:
        expected = [file["x"][run] for run in RUNS]
    dataset = Hdf5File(path)["x"]
    for run, values in zip(RUNS, expected, strict=True):
        found = dataset[run]
        np.testing.assert_array_equal(found, values, strict=True)
        found[...] = 0  # which must not reach the next read
    return dataset


@pytest.mark.parametrize("dtype", ["i1", "u1", "<i2", ">i2", "<i4", "<i8", "<f8"])
@pytest.mark.parametrize(
    ("shape", "chunks"),
    [((9000,), (4096,)), ((300, 70), (64, 70)), ((300, 25, 11), (64, 10, 7))],
)
def test_our_filters_are_read_directly(tmp_path, dtype, shape, chunks):
    stored(tmp_path / "x.h5", dtype, shape, chunks)
    assert require_as_h5py(tmp_path / "x.h5")._bands


@pytest.mark.parametrize(
    "options",
    [
        {"filters": {}},
        {"filters": {}, "chunks": None},
        {"filters": {"compression": "gzip"}},
        {"filters": {"compression": "lzf", "shuffle": True, "fletcher32": True}},
        {"chunks": (2, 2, 2)},
    ],
)
def test_other_layouts_are_left_to_hdf5(tmp_path, options):
    stored(tmp_path / "x.h5", **options)
    assert not require_as_h5py(tmp_path / "x.h5")._bands


@pytest.mark.parametrize("written", [0, 64])
def test_unwritten_chunks_hold_the_fill_value(tmp_path, written):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", (300, 70), "i1", chunks=(64, 70), fillvalue=7, **FILTERS)
        file["x"][:written] = 1
    assert require_as_h5py(tmp_path / "x.h5")[299:].tolist() == [[7] * 70]


def test_a_chunk_may_skip_a_filter(tmp_path):
    values = stored(tmp_path / "x.h5")
    values[:64, :10] = 0x0102
    with h5py.File(tmp_path / "x.h5", "r+") as file:
        unshuffled = sealed(zlib.compress(values[:64, :10].tobytes()))
        file["x"].id.write_direct_chunk((0, 0, 0), unshuffled, filter_mask=1)
    assert (require_as_h5py(tmp_path / "x.h5")[:] == values).all()


def sealed(data):
    return data + fletcher32(data)


SIZE = 64 * 10 * 7 * 2
SOUND = zlib.compress(bytes(SIZE))
DAMAGED = {
    "checksum": SOUND + b"\1\2\3\4",
    "not deflate": sealed(b"text, and no more"),
    "adler": sealed(SOUND[:-1] + b"\xff"),
    "cut short": sealed(SOUND[:-4]),
    "too few values": sealed(zlib.compress(bytes(SIZE - 2))),
    "too many values": sealed(zlib.compress(bytes(SIZE * 100))),
    "too many bytes": sealed(zlib.compress(bytes(SIZE * 3), 0)),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damaged_chunks_are_refused(tmp_path, damage):
    stored(tmp_path / "x.h5")
    with h5py.File(tmp_path / "x.h5", "r+") as file:
        file["x"].id.write_direct_chunk((64, 0, 0), DAMAGED[damage])
    with pytest.raises(InputError, match=r"x\.h5: /x cannot be read; the file is damaged"):
        Hdf5File(tmp_path / "x.h5")["x"][:]
