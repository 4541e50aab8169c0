"""Small vector files, and reading an export back without the code that wrote it."""

import json
from pathlib import Path

import h5py
import numpy as np

import refmodel
from tests.helpers import design_on, random_matrix

SCHEDULES = {
    "flooding": {"hardware.variable_latency": 2},
    "layered": {},
    "horizontal": {"decoder.group": 4},
    "overlapping": {},
    "vertical": {"decoder.group": 5},
    "adaptive-1": {"decoder.threshold": 1},
    "adaptive-2": {"decoder.threshold": 1},
}
ALL_FORMATS = ("readmemh", "readmemb", "vhdl", "coe", "mif", "csv", "mat", "c", "log", "vcd")


def formats(*names):
    return [word for name in names for word in ("--format", name)]


def golden(schedule="flooding", settings=None, trace="memories", frames=4, path="golden.h5"):
    """Writes frames that stop at different times, on units with spare places, and their design."""
    units = {"hardware.check_units": 2, "hardware.variable_units": 3}
    if schedule == "layered":
        del units["hardware.variable_units"]
    elif schedule in ("vertical", "adaptive-1", "adaptive-2"):
        del units["hardware.check_units"]
    timing = {"decoder.iterations": 3, "hardware.check_latency": 2, "hardware.stop_latency": 2}
    keys = {"decoder.schedule": schedule, **units, **timing, **SCHEDULES[schedule]}
    design = design_on(random_matrix(1, 7, 14), keys | (settings or {}))
    word = design.format.of("channel")
    channel = np.random.default_rng(5).integers(word.low, word.high + 1, (frames, 14))
    channel[1], channel[-1] = word.high, np.where(channel[-1] < 0, word.low, word.high)
    refmodel.write_vectors(path, design, channel, trace, codeword=np.zeros_like(channel))
    return design


def datasets(path="golden.h5"):
    """Every dataset, by the name that its table has."""
    found = {}

    def visit(name, node):
        if isinstance(node, h5py.Dataset):
            found[name.replace("/", "_").lower()] = node[...]

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def manifest(folder="bench"):
    return json.loads(Path(folder, "manifest.json").read_text())


def unpacked(words, entry):
    """A table from its lines as integers, by what the manifest says of it."""
    assert len(words) == entry["depth"]
    assert all(0 <= word < 1 << entry["width"] for word in words)
    widths = list(entry.get("fields", {"": entry["bits"]}).values())
    values = []
    for word in words:
        for width in widths * (entry["width"] // entry["bits"]):
            word, value = divmod(word, 1 << width)
            sign, rest = divmod(value, 1 << width - 1)
            negative = {"twos-complement": value - (1 << width), "sign-magnitude": -rest}
            values.append(negative.get(entry["encoding"], value) if sign else value)
    return np.reshape(values, entry["shape"])


def tables(folder="bench"):
    """The tables of a readmemh export, as signed values."""
    return {
        entry["table"]: unpacked(
            [int(word, 16) for word in Path(folder, entry["name"]).read_text().split()], entry
        )
        for entry in manifest(folder)["files"]
        if entry["format"] == "readmemh"
    }


def contents(folder):
    """Everything in a folder, hidden files too."""
    return {p.name: p.is_file() and p.read_bytes() for p in Path(folder).iterdir()}
