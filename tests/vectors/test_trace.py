"""The file against the clocked machine, reading it only as docs/vector-file.md says."""

import hashlib
import subprocess

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel import decode, load_design, open_vectors, write_vectors
from refmodel.design.keys import SCHEDULES
from refmodel.engine import trace
from refmodel.hardware import timing_for
from refmodel.reference.clocked import Machine
from refmodel.reference.decoder import iterate
from refmodel.reference.units import Frame
from refmodel.vectors.chunks import fletcher32
from refmodel.vectors.read import timing_of
from tests.helpers import WORKED_EXAMPLE, design_on, need_tool
from tests.strategies import random_channel, random_design

MEMORIES = ("c2v", "v2c", "posterior")


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda n, d: found.update({n: d[:]} if hasattr(d, "dtype") else {}))
    return found


def lanes(file, schedule, memory, node):
    """The edges, or columns, in the lanes of a node's write."""
    by_row = schedule == "layered" or (memory == "c2v" and "schedule/check_rows" in file)
    edges = np.flatnonzero(file["code/row" if by_row else "code/column"] == node)
    if memory == "posterior":
        return file["code/column"][edges] if by_row else np.array([node])
    return edges


def writers(file, schedule, memory, cycle):
    if schedule.startswith("adaptive"):
        return file[f"writes/{memory}/columns"][cycle]
    table = "check_rows" if schedule == "layered" or memory == "c2v" else "variable_columns"
    slots = file.get(f"schedule/{table}", file.get("schedule/check_columns"))
    return slots[file[f"writes/{memory}/address"][cycle]]


def stored(file, schedule, memory, values):
    """Values by edge or column, laid out as the memory is."""
    contents = np.zeros(file[f"memories/{memory}"].shape[1:], int)
    for unit, address in np.ndindex(contents.shape[:2]):
        node = address * len(contents) + unit
        if schedule == "flooding" or (schedule == "layered" and memory != "posterior"):
            by_row = schedule == "layered" or memory == "c2v"
            node = file["schedule/check_rows" if by_row else "schedule/variable_columns"][
                address, unit
            ]
        if memory != "posterior":
            word = np.array(values)[lanes(file, schedule, memory, node)]
            contents[unit, address, : len(word)] = word
        elif 0 <= node < len(values):
            contents[unit, address] = values[node]
    return contents


@pytest.mark.parametrize("schedule", SCHEDULES)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), wait=st.integers(0, 50), block=st.sampled_from([1, 200, 10**6]))
def test_every_write_and_memory_equals_the_clocked_machine(
    tmp_path, schedule, seed, wait, block, monkeypatch
):
    monkeypatch.setattr(trace, "_BLOCK_VALUES", block)
    design = random_design(seed, schedule)
    design = design.changed({"hardware.stop_latency": wait % timing_for(design).period})
    channel = random_channel(seed, design, 2)
    write_vectors(tmp_path / "v.h5", design, channel)
    file, cycle, iteration = datasets(tmp_path / "v.h5"), 0, 0
    for f, frame in enumerate(channel.tolist()):
        assert file["frames/first_cycle"][f] == cycle
        assert file["frames/first_iteration"][f] == iteration
        assert (file["memories/channel"][f] == stored(file, schedule, "posterior", frame)).all()
        machine = Machine(timing_for(design), frame)
        replayed = {name: np.array(getattr(machine.frame, name)) for name in MEMORIES}
        for landed in machine.run():
            for name in MEMORIES:
                address = next((s.address for s in landed if name in s.operation.writes), -1)
                assert file[f"writes/{name}/address"][cycle] == address
                data = file[f"writes/{name}/data"][cycle]
                data = data.reshape(len(data), -1).copy()
                for unit, node in enumerate(writers(file, schedule, name, cycle)):
                    if address >= 0 and node >= 0:
                        cells = lanes(file, schedule, name, node)
                        replayed[name][cells] = data[unit, : len(cells)]
                        data[unit, : len(cells)] = 0
                assert not data.any()
                assert replayed[name].tolist() == getattr(machine.frame, name)
                expected = stored(file, schedule, name, replayed[name])
                assert (file[f"memories/{name}"][cycle] == expected).all()
            cycle += 1
        assert file["frames/cycles"][f] == cycle - file["frames/first_cycle"][f]
        assert file["frames/posterior"][f].tolist() == machine.tested.posterior
        plain = Frame(design, frame)
        for _ in iterate(plain):
            for name in MEMORIES:
                assert file[f"iterations/{name}"][iteration].tolist() == getattr(plain, name)
            iteration += 1
    assert (len(file["memories/c2v"]), len(file["iterations/c2v"])) == (cycle, iteration)

    write_vectors(tmp_path / "io.h5", design, channel, "io")
    for path, values in datasets(tmp_path / "io.h5").items():
        assert values.tolist() == file[path].tolist(), path
    with open_vectors(tmp_path / "v.h5") as vectors:
        assert timing_of(vectors).period == timing_for(design).period


def test_the_worked_example(tmp_path):
    write_vectors(tmp_path / "v.h5", design_on(*WORKED_EXAMPLE), [[6, -2, 5, 15, 3, 4]])
    file = datasets(tmp_path / "v.h5")
    c2v = [[-1, 2, -1], [2, 1, 2], [2, -1, -1], [1, 2, 1], [0, 0, 0], [0, 2, 0]]
    assert file["writes/c2v/data"][:, 0].tolist() == c2v
    assert file["writes/v2c/address"].tolist() == [-1, -1, -1, 0, 1, 2]
    assert file["writes/v2c/data"][3:].reshape(3, 4).tolist() == [
        [7, 5, 0, 0],
        [6, 4, 7, 7],
        [5, 5, 5, 3],
    ]
    assert file["memories/posterior"][3].tolist() == [[7, 5, 3], [2, 15, 4]]


def test_layers_and_groups_are_recorded(tmp_path):
    order = [3, 1, 0, 2, *range(4, 12)]
    layered = load_design(None, {"decoder": {"schedule": "layered", "layer_order": order}})
    write_vectors(tmp_path / "v.h5", layered, [[4] * 648], "writes")
    assert datasets(tmp_path / "v.h5")["writes/layer"].tolist() == [[k] * 27 for k in order]

    adaptive = design_on(WORKED_EXAMPLE[0], {"decoder": {"schedule": "adaptive-1", "threshold": 1}})
    write_vectors(tmp_path / "v.h5", adaptive, [[6, -2, 5, 15, 3, 4]], "iterations")
    file = datasets(tmp_path / "v.h5")
    assert file["iterations/groups"].tolist() == [2]
    assert file["groups/members"].tolist() == [[0, 1, 0, 0, 0, 0], [1, 0, 1, 1, 1, 1]]
    assert file["groups/E"].tolist() == [[1, 2, 1, 1, 0, 1], [0] * 6]


@pytest.mark.parametrize(
    ("level", "count"), [("io", 13), ("iterations", 17), ("writes", 24), ("memories", 28)]
)
def test_types_attributes_and_digest(tmp_path, level, count):
    design = load_design(None, {"format.posterior": 10, "hardware.order": "natural"})
    channel = np.random.default_rng(0).integers(-6, 20, (5, 648))
    digest = write_vectors(tmp_path / "v.h5", design, channel, level)
    found = datasets(tmp_path / "v.h5")
    text = "".join(
        f"/{path} {'x'.join(map(str, a.shape))} {hashlib.sha256(a.tobytes()).hexdigest()}\n"
        for path, a in sorted(found.items())
    )
    assert len(found) == count
    assert (found["frames/hard"] == decode(design, channel).hard).all()
    with h5py.File(tmp_path / "v.h5") as file:
        text += "timing {period} {variable_start}\n".format(**file["schedule"].attrs)
        assert file.attrs["digest"] == digest == hashlib.sha256(text.encode()).hexdigest()
        assert (
            file.attrs["design_digest"] == hashlib.sha256(file.attrs["design"].encode()).hexdigest()
        )
        assert (file.attrs["format"], file.attrs["format_version"]) == ("ldpc-refmodel", 1)
        assert dict(file["code"].attrs) == {"rows": 324, "columns": 648, "lifting": 27}
        assert dict(file["frames/posterior"].attrs) == {"format": "fxp-s10/1", "range": "symmetric"}
    types = {
        "llr": "i1",
        "posterior": "<i2",
        "converged": "u1",
        "cycles": "<i4",
        "first_cycle": "<i8",
    }
    assert all(found[f"frames/{n}"].dtype == t for n, t in types.items() if f"frames/{n}" in found)


def test_h5dump_reads_every_value(tmp_path):
    design = load_design(None, {"format.posterior": 10, "hardware.order": "natural"})
    write_vectors(tmp_path / "v.h5", design, np.random.default_rng(0).integers(-9, 20, (2, 648)))
    h5dump = need_tool("h5dump", "hdf5-tools")
    for path, values in datasets(tmp_path / "v.h5").items():
        command = [h5dump, "-d", path, "-b", "LE", "-o", "raw", "v.h5"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        assert (tmp_path / "raw").read_bytes() == values.tobytes(), path


@pytest.mark.parametrize(
    "data",
    [b"\0", b"\xff\xff", b"\xff" * 2001, b"abcde", np.random.default_rng(0).bytes(3_000_001)],
    ids=len,
)
def test_the_checksum_is_hdf5s_own(tmp_path, data):
    with h5py.File(tmp_path / "c.h5", "w") as file:
        values = np.frombuffer(data, np.uint8)
        dataset = file.create_dataset("x", data=values, chunks=values.shape, fletcher32=True)
        assert dataset.id.read_direct_chunk((0,))[1] == data + fletcher32(data)
