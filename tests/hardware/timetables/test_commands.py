"""Block-serial designs through the commands, on the standards' own forms."""

import json

import h5py
import numpy as np

import refmodel
from refmodel.engine.stepper import Stepper
from refmodel.hardware import timing_for
from refmodel.reference.decoder import decode_plain
from tests.hardware.timetables.cores import SERIAL
from tests.hardware.timetables.test_timetables import LINES, small
from tests.helpers import assert_same_results

DESIGN = """
code = "base.txt"
matrix.lifting = 4
decoder.schedule = "layered"

[hardware]
architecture = "block-serial"
check_latency = 3
timetable = "t.json"
bus_width = 12
"""


def parameters(path):
    lines = (line.rstrip(";").split() for line in path.read_text().splitlines())
    return {words[-3]: int(words[-1]) for words in lines if words[-2:-1] == ["="]}


def test_a_file_holds_its_timetable(run, run_json, tmp_path):
    (tmp_path / "base.txt").write_text("0 1 -1 2\n-1 0 1 1\n")
    (tmp_path / "d.toml").write_text(DESIGN)
    saved = json.dumps({"period": 11, "blocks": LINES}, indent=1)
    (tmp_path / "t.json").write_text(saved.replace("\n", "\r\n"), encoding="utf-8-sig")
    run("vectors", "d.toml", "--frames=3", "--trace=io", "-o", "v.h5")
    run("check", "v.h5", "--design", "d.toml")
    (tmp_path / "t.json").write_text(saved.replace('"period": 11', '"period": 12'))
    assert "another saved timetable" in run("check", "v.h5", "--design=d.toml", status=1).stdout

    (tmp_path / "t.json").unlink()
    run("check", "v.h5")
    with h5py.File(tmp_path / "v.h5") as file:
        cycles = file["frames/cycles"][:]
        assert cycles.tolist() == (11 * file["frames/iterations"][:] + 2).tolist()
        assert file["frames/latency"][:].tolist() == (8 + cycles + 1).tolist()
    view = run_json("show", "v.h5", "--cycle", 6, "--unit", 1)
    assert [(each["memory"], each["address"]) for each in view["writes"]] == [
        ("c2v", 2),
        ("v2c", 2),
        ("posterior", 3),
    ]
    assert [(each["memory"], each["address"]) for each in view["reads"]] == [
        ("c2v", 3),
        ("posterior", 1),
    ]

    run("export", "v.h5", "--format=vhdl", "--trace=writes")
    found = parameters(tmp_path / "bench/refmodel_pkg.sv")
    wanted = {"BLOCKS": 6, "BLOCK_COLUMNS": 4, "LAYERS": 2, "LAYERS_IN_FLIGHT": 2, "SPAN": 13}
    wanted |= {"PERIOD": 11, "STALL": 1, "BYPASS": 0, "WRITE_BACK": 0, "LOAD_CYCLES": 8}
    assert {name: found[name] for name in wanted} == wanted
    writes = (tmp_path / "bench/timetable_writes.txt").read_text().split()
    assert list(map(int, writes)) == [-1, -1, -1, -1, 0, 1, 2, -1, -1, -1, 3, 4, 5]
    refused = run("export", "v.h5", "--trace=writes", "--check-word=compressed", status=2)
    assert "add --trace iterations" in refused.stderr


def test_saturations_are_counted_where_they_happen():
    """Each edge's posterior is saturated once an iteration, by the layer or else by write-back."""
    for write_back in ("overwrite", "accumulate"):
        design = small(write_back=write_back).changed({"format.posterior": 6})
        stepper = Stepper(design, counting=True)
        stepper.load(np.full(16, 31))
        stepper.iterate()
        assert stepper.counts["posterior"].tolist() == [24, 0, 24]


def test_the_unit_that_lacks_its_edge_skips_it(tmp_path):
    keys = {"code": "dvbs2-short-1/4", "matrix.lifting": 360, "hardware.write_back": "accumulate"}
    keys |= {"hardware.stall": False, "hardware.check_latency": 3, "decoder.iterations": 1}
    design = refmodel.load_design(SERIAL | keys | {"check.rule": "min-sum"})
    frame = np.random.default_rng(0).integers(1, 9, (1, 16200))
    frame[0, ::7] *= -1
    refmodel.write_vectors(tmp_path / "v.h5", design, frame, "writes")
    plain, timing = decode_plain(design, frame), timing_for(design)
    assert_same_results(refmodel.decode(design, frame), plain)
    with h5py.File(tmp_path / "v.h5") as file:
        assert file["frames/posterior"][:].tolist() == plain.posterior.tolist()
        busy = file["writes/c2v/address"][:] >= 0
        (cycle,), (unit,) = np.nonzero(file["writes/layer"][:][busy] < 0)
        place = file["writes/c2v/address"][:][busy][cycle]
        row, column, shift = file["schedule/blocks"][place, :3]
        # Row 0 would close the accumulator's ring, with the last parity bit.
        assert (row, unit, timing.timetable.blocks.columns[column, shift]) == (0, 0, 16199)
        assert file["writes/c2v/data"][:][busy][cycle, unit] == 0
        assert file["writes/posterior/data"][:][busy][cycle, shift] == 0


def test_a_pruned_code_keeps_its_edges_numbers(run, run_json, tmp_path):
    keys = {"code": "nr-bg2-z4", "rate_match": {"transmitted": 40, "version": 2, "prune": True}}
    design = refmodel.load_design(SERIAL | keys | {"decoder.iterations": 1})
    frame = np.random.default_rng(0).integers(-9, 20, (1, design.code.matrix.columns))
    refmodel.write_vectors(tmp_path / "v.h5", design, frame)
    assert_same_results(refmodel.decode(design, frame), decode_plain(design, frame))
    run("export", "v.h5", "--format=vhdl", "--trace=io")
    edges = np.loadtxt(tmp_path / "bench/wiring_c2v_edges.txt", int)
    with h5py.File(tmp_path / "v.h5") as file:
        layers = file["schedule/blocks"][:, 0]
        assert layers.max() >= len(set(layers))  # those that are kept are not the first ones
        assert (file["code/row"][:][edges] == 4 * layers[:, None] + np.arange(4)).all()
        assert (file["memories/c2v"][-1] == file["iterations/c2v"][0][edges].T).all()
    assert run_json("show", "v.h5", "--memory=c2v")["edges"] == edges.T.tolist()
    assert run_json("show", "v.h5", "--edge", edges.max())["signals"][0]["edge"] == edges.max()


def test_a_fully_parallel_core_takes_a_cycle_an_iteration(tmp_path):
    design = refmodel.load_design(
        {"code": "ccsds-tc-128", "hardware.architecture": "fully-parallel"}
    )
    frames = np.random.default_rng(0).integers(-4, 16, (3, 128))
    refmodel.write_vectors(tmp_path / "v.h5", design, frames)
    with h5py.File(tmp_path / "v.h5") as file:
        assert file["frames/cycles"][:].tolist() == file["frames/iterations"][:].tolist()
        assert (file["writes/posterior/data"][:] == file["iterations/posterior"][:]).all()
        assert (file["writes/c2v/data"][:].reshape(-1, 512) == file["iterations/c2v"][:]).all()
