"""The measured cycles of two open cores, from timetables that their notes suggest."""

import json

import numpy as np

from refmodel import load_design
from refmodel.hardware import timing_for
from refmodel.hardware.timetables.choose import design_blocks
from tests.hardware.timetables.cores import SERIAL


def names(design):
    blocks = design_blocks(design)
    return np.c_[blocks.row, blocks.column, blocks.shift].tolist()


def timed(design, path, saved, keys):
    path.write_text(json.dumps(saved))
    return timing_for(design.changed({"hardware.timetable": path, **keys}))


def test_an_edge_serial_layered_core(tmp_path, data):
    """Eight rows of weight d take 3d + 5 cycles, and 2d + 1 in a sweep for the syndrome."""
    keys = {"code": "ccsds-ar4ja-1024-1/2", "hardware.check_units": 8, "decoder.iterations": 8}
    design = load_design(SERIAL | keys)
    blocks = names(design)
    groups = [[block for block in blocks if block[0] == row] for row in range(192)]
    sweep = cycle = 1 + sum(2 * len(group) + 1 for group in groups)
    lines = []
    for group in groups:
        d = len(group)
        lines += [[*block, cycle + k, cycle + 2 * d + 5 + k] for k, block in enumerate(group)]
        cycle += 3 * d + 5
    keys = {"hardware.stop_latency": sweep, "decoder.first_test": 0}
    timing = timed(design, tmp_path / "t.json", {"period": cycle, "blocks": lines}, keys)
    assert (timing.period, sweep) == (5953, 2113)

    case = np.load(data / "decoders/galen-ar4ja/case.npz")
    unexpressed = 512 + sweep * (case["iterations"] == 8)
    assert (timing.frame_cycles(case["iterations"]) + unexpressed).tolist() == case[
        "cycles"
    ].tolist()


def test_a_flooding_core_that_takes_a_block_column_a_cycle(tmp_path):
    """Each phase is 24 block columns in 6 parts, and the pipelines add 26 cycles."""
    keys = {"code": "wimax-576-1/2", "hardware.check_units": 4, "hardware.blocks": 12}
    design = load_design(SERIAL | keys | {"decoder.schedule": "flooding"})
    check, variable = [], []
    for row, column, shift in names(design):
        read = row % 6 * 24 + column // 6
        check.append([row, column, shift, read, read + 24])
        variable.append([row, column, shift, 168 + column, 168 + column + 2])
    saved = {"period": 314, "blocks": check, "variable_blocks": variable}
    timing = timed(design, tmp_path / "t.json", saved, {})
    assert timing.frame_cycles(np.array([1, 10])).tolist() == [314, 3140]
