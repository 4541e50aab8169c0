import hashlib

import h5py
import pytest

from refmodel import InputError, open_vectors, write_vectors
from refmodel.vectors.read import timing_of
from tests.helpers import WORKED_EXAMPLE, design_on


@pytest.fixture
def path(tmp_path):
    write_vectors(tmp_path / "v.h5", design_on(*WORKED_EXAMPLE), [[6, -2, 5, 15, 3, 4]])
    return tmp_path / "v.h5"


def redesign(file, text):
    file.attrs.update(design=text, design_digest=hashlib.sha256(text.encode()).hexdigest())


def test_additions_are_ignored_and_paths_are_only_labels(path):
    with h5py.File(path, "r+") as file:
        file["frames/extra"] = [1, 2, 3]
        file.attrs["author"] = "us"
        redesign(file, file.attrs["design"].replace('"natural"', '"gone/order.json"'))
    with open_vectors(path) as vectors:
        assert timing_of(vectors).period == 5
        assert vectors.design.code.matrix.edges == 12


def link_out(file):
    del file["frames/hard"]
    file["frames/hard"] = h5py.ExternalLink("other.h5", "/x")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.attrs.update(format_version=2), "format version 2"),
        (lambda f: f.attrs.update(format="other"), "not a vector file"),
        (lambda f: f.attrs.update(design=f.attrs["design"] + "#"), "design_digest"),
        (lambda f: redesign(f, f.attrs["design"] + "turbo = 1\n"), "unknown key 'hardware.turbo'"),
        (lambda f: f["memories/v2c"].__setitem__((5, 1, 1, 1), 0), "do not match its digest"),
        (lambda f: f["schedule"].attrs.update(period=6), "do not match its digest"),
        (lambda f: f.__delitem__("frames/hard"), "do not match its digest"),
        (lambda f: f["code"].attrs.update(columns=4 * 10**9), "limit"),
        (link_out, "is a link"),
    ],
)
def test_refusals(path, change, message):
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=message):
        open_vectors(path)


def test_truncated_foreign_and_missing_files(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        open_vectors(path)
    path.write_text("0 0 c2v 0 0 1")
    with pytest.raises(InputError, match="not an HDF5 file"):
        open_vectors(path)
    with pytest.raises(InputError, match="no such file"):
        open_vectors(path.with_name("absent.h5"))
