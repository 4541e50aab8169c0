"""Editing a vector file as another program would, with digests made from the format's own rule."""

import hashlib
from contextlib import contextmanager

import h5py

_TABLE = ("code/", "frames/", "iterations/", "memories/", "writes/", "schedule/")
_ADDED = ("_cycles", "check_columns", "groups", "/columns", "layer", "extra")


def datasets_of(file):
    names = []
    file.visit(names.append)
    return sorted(name for name in names if isinstance(file[name], h5py.Dataset))


def is_added(name):
    return not name.startswith(_TABLE) or name.endswith(_ADDED)


def sha256(data):
    return hashlib.sha256(data).hexdigest()


@contextmanager
def resealed(path):
    with h5py.File(path, "r+") as file:
        yield file
        lines = [
            f"/{name} {'x'.join(map(str, file[name].shape))} {sha256(file[name][()].tobytes())}\n"
            for name in datasets_of(file)
            if not is_added(name)
        ]
        timing = file["schedule"].attrs
        lines.append(f"timing {timing['period']} {timing['variable_start']}\n")
        file.attrs["digest"] = sha256("".join(lines).encode())
        file.attrs["design_digest"] = sha256(file.attrs["design"].encode())


def replace(file, name, values, **options):
    attributes = dict(file[name].attrs)
    del file[name]
    file.create_dataset(name, data=values, **options).attrs.update(attributes)
