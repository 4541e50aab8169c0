"""Random datapath files on every kind of hardware: the engine and the file against both models."""

import random

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.source import Source
from refmodel.hardware import timing_for
from refmodel.hardware.memories import cells_of
from refmodel.reference.clocked import Machine
from refmodel.reference.decoder import decode_plain, iterate
from refmodel.reference.units import Frame
from tests.datapath.random_files import design_with_random_file, random_file
from tests.hardware.timetables.cores import random_core
from tests.helpers import assert_same_results, design_on, random_matrix
from tests.strategies import random_channel

KINDS = ("flooding", "horizontal", "vertical", "adaptive-2", "fully-parallel")
KINDS += ("layered", "stale", "serial layered", "serial flooding")


def random_hardware(kind, seed, folder):
    rng = random.Random(seed)
    if kind.startswith("serial"):
        keys = {"datapath.file": Source("random.py", random_file(seed, tuple(FUNCTIONS)))}
        keys |= {"decoder.first_test": rng.randint(0, 1), "decoder.iterations": 3}
        return random_core(rng, folder, keys, kind.split()[1])[0]
    if kind == "fully-parallel":
        return design_with_random_file(seed, "flooding").changed({"hardware.architecture": kind})
    if kind == "stale":
        design = design_with_random_file(seed, "layered", functions=tuple(FUNCTIONS))
        bypass = rng.randrange(design.hardware.check_latency)
        design = design.changed({"hardware": {"stall": rng.random() < 0.2, "bypass": bypass}})
    else:
        design = design_with_random_file(seed, kind)
    return design.changed({"hardware.stop_latency": rng.randrange(timing_for(design).period)})


def nodes_written(file, timing, name, cycle, count):
    """The nodes of a port's write, which is its `count`-th of the frame."""
    if timing.adaptive:
        return file[f"writes/{name}/columns"][cycle]
    nodes = timing.writes(name).nodes
    return nodes[count % len(nodes)]


def check_frame(file, timing, channel):
    machine = Machine(timing, channel)
    names = timing.design.datapath.memories
    logical = {name: np.append(getattr(machine.frame, name), 0) for name in names}
    copies = {name: logical[port.stores].copy() for name, port in timing.ports.items()}
    counts, cycle = dict.fromkeys(timing.ports, 0), -1
    for cycle, _ in enumerate(machine.run()):
        for name, port in timing.ports.items():
            if file[f"writes/{name}/address"][cycle] >= 0:
                cells = port.lanes[nodes_written(file, timing, name, cycle, counts[name])]
                data = file[f"writes/{name}/data"][cycle]
                logical[port.stores][cells] = copies[name][cells] = data
                counts[name] += 1
            assert (
                file[f"memories/{name}"][cycle] == cells_of(copies[name][:-1], port.layout)
            ).all()
        for name, values in logical.items():
            assert values[:-1].tolist() == getattr(machine.frame, name), (name, cycle)
    assert file["frames/cycles"][0] == cycle + 1
    assert file["frames/posterior"][0].tolist() == machine.tested.posterior
    plain = Frame(timing.design, channel)
    for done in (verdict.iterations for verdict in iterate(plain) if verdict.iterations):
        for name in timing.snapshots:
            assert file[f"iterations/{name}"][done - 1].tolist() == getattr(plain, name)


def assert_traces_as_both_models(design, channel, folder):
    refmodel.write_vectors(folder / "v.h5", design, channel)
    plain = decode_plain(design, channel)
    with h5py.File(folder / "v.h5") as file:
        held = {}
        file.visititems(lambda n, d: held.update({n: d[:]} if hasattr(d, "dtype") else {}))
    check_frame(held, timing_for(design), channel[0].tolist())
    for name, values in vars(plain).items():
        assert held[f"frames/{name}"].tolist() == values.tolist(), name
    return plain


@pytest.mark.parametrize(
    ("kind", "seed"), [*((kind, 2) for kind in KINDS), *((kind, 1) for kind in KINDS[-3:])]
)
def test_every_memory_in_every_cycle(tmp_path, kind, seed):
    design = random_hardware(kind, seed + 10 * KINDS.index(kind), tmp_path)
    channel = random_channel(seed, design, 3)
    plain = assert_traces_as_both_models(design, channel, tmp_path)
    if kind in ("stale", "serial layered", "serial flooding"):
        assert_same_results(refmodel.decode(design, channel), plain)


BOTH_WRITE_STATE = """
def check(v2c, state):
    return dict(state=[s + 1 for s in state])

def variable(channel, state):
    return dict(posterior=channel + sum(state), state=[2 * s for s in state])
"""


def test_a_file_has_just_the_memories_that_are_written(run, run_json, tmp_path):
    keys = {"datapath.file": Source("both.py", BOTH_WRITE_STATE), "hardware.order": "natural"}
    design = design_on([[1, 1]], keys | {"decoder.iterations": 2, "hardware.variable_units": 2})
    refmodel.write_vectors(tmp_path / "v.h5", design, [[-30, 5]])
    with h5py.File(tmp_path / "v.h5") as file:
        assert list(file["writes"]) == ["posterior", "state", "variable_state"]
        assert list(file["memories"]) == ["channel", *file["writes"]]
        assert list(file["iterations"]) == ["c2v", "posterior", "state", "v2c"]
        assert file["writes/state/data"][:, 0, 0].tolist() == [1, 0, 3, 0]
        assert file["writes/variable_state/data"][:, 0, 0].tolist() == [0, 2, 0, 6]
        assert file["iterations/state"][:].tolist() == [[2, 2], [6, 6]]
        assert file["iterations/v2c"][:].tolist() == [[-30, 5]] * 2
    assert run_json("show", "v.h5", "--memory", "v2c")["values"] == [[[-30]], [[5]]]
    assert run_json("show", "v.h5", "--memory", "state", "--cycle", 1)["values"] == [[[1, 1]]]
    signals = run_json("show", "v.h5", "--column", 1, "--plot", "c.png")["signals"]
    written = {each["memory"]: [write["value"] for write in each["writes"]] for each in signals}
    assert written == {
        "c2v": [],
        "v2c": [],
        "state": [1, 3],
        "variable_state": [2, 6],
        "posterior": [6, 8],
    }
    formats = [f"--format={name}" for name in ("readmemh", "log", "vcd", "c")]
    tables = {each["name"]: each for each in run_json("export", "v.h5", *formats)["files"]}
    assert tables["writes_state_data.hex"]["encoding"] == "unsigned"
    assert "0 3 variable_state 1 0 6\n" in (tmp_path / "bench/writes.log").read_text()
    assert (
        "would be empty" in run("export", "v.h5", "--format=log", "--memory=c2v", status=2).stderr
    )
    run("check", "v.h5")


@pytest.mark.parametrize(("wait", "clean"), [(0, [0, 1, 2]), (2, [0, 2])])
def test_frames_of_no_iteration(run, run_json, tmp_path, wait, clean):
    keys = {"decoder.first_test": 0, "hardware.stop_latency": wait, "hardware.order": "natural"}
    design = design_on(random_matrix(5, 6, 11), keys)
    frames = np.full((3, 11), 9)
    frames[1, 0] = 9 if 1 in clean else -2
    for trace in ("io", "memories"):
        refmodel.write_vectors(tmp_path / f"{trace}.h5", design, frames, trace)
        listed = run_json("show", f"{trace}.h5")["first_frames"]
        assert [each["frame"] for each in listed if each["iterations"] == 0] == clean
        assert [listed[frame]["cycles"] for frame in clean] == [wait] * len(clean)
        assert len(run_json("show", f"{trace}.h5", "--frame", 2)["steps"]) == 1
        assert (
            run_json("show", f"{trace}.h5", "--frame", 2, "--memory", "posterior")["cycle"]
            == wait - 1
        )
        run("show", f"{trace}.h5", "--column", 0, "--plot", "c.png")
        run("check", f"{trace}.h5")
        formats = [f"--format={name}" for name in ("readmemh", "log", "vcd", "csv", "mat", "c")]
        run("export", f"{trace}.h5", *formats, "-o", trace)
        cycles = (tmp_path / trace / "writes_cycle.hex").read_text().split()
        assert len(cycles) == sum(each["cycles"] for each in listed)
