"""Natural and saved timetables, against the manual's figures and its rules by brute force."""

import json
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel import InputError, load_design
from refmodel.hardware import timing_for
from refmodel.hardware.timetables.choose import timetable_for
from refmodel.hardware.timetables.hazards import stale_reads
from refmodel.hardware.timetables.legality import faults
from refmodel.studies.montecarlo.models import Model
from tests.hardware.timetables.cores import SERIAL, matrix_of, random_core
from tests.helpers import design_on

BLOCKS = [(0, 0, 0), (0, 1, 1), (0, 3, 2), (1, 1, 0), (1, 2, 1), (1, 3, 1)]
LINES = [[*b, r, r + 4] for b, r in zip(BLOCKS, (0, 1, 2, 6, 7, 8), strict=True)]


def small(**hardware):
    keys = {f"hardware.{name}": value for name, value in ({"check_latency": 3} | hardware).items()}
    return design_on(matrix_of(BLOCKS, 4), SERIAL | keys)


def saved(path, lines=LINES, period=11, **hardware):
    path.write_text(json.dumps({"period": period, "blocks": lines}))
    return small(timetable=path, **hardware)


def test_the_manuals_example():
    stalled, stale = timetable_for(small()), timetable_for(small(stall=False))
    assert (stalled.tables["blocks"].tolist(), stalled.period, stalled.span) == (LINES, 11, 13)
    assert (stale.check.read.tolist(), stale.check.write.tolist()) == ([*range(6)], [*range(4, 10)])
    assert stale.period == 6
    assert stale_reads(stalled, 0) == []
    # Each layer misses both of the other's writes, but for one that a bypass of 1 would just show.
    assert stale_reads(stale, 0) == [
        (1, 3, -1, True),
        (2, 5, -2, True),
        (3, 1, -3, False),
        (5, 2, -2, False),
    ]
    assert [each.reader for each in stale_reads(stale, 1)] == [2, 3, 5]


@pytest.mark.parametrize(
    ("code", "blocks", "period"),
    [("wifi-1944-1/2", 86, 134), ("wifi-648-5/6", 88, 102), ("nr-bg1-z16", 316, 391)],
)
def test_the_periods_of_standard_codes(code, blocks, period):
    timetable = timetable_for(load_design({"code": code, "hardware.check_latency": 4, **SERIAL}))
    assert (len(timetable.blocks), timetable.period) == (blocks, period)


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6))
def test_the_rules_by_brute_force(tmp_path, seed):
    design, wanted = random_core(random.Random(seed), tmp_path, {})
    timetable, bypass = timetable_for(design), design.hardware.bypass
    assert {"period": timetable.period, "blocks": timetable.tables["blocks"].tolist()} == wanted
    lines, period = wanted["blocks"], wanted["period"]
    stale = [
        place
        for place, (row, column, _, read, _) in enumerate(lines)
        if any(
            (w - period >= read + bypass)
            or (r != row and (t, p) < (read, place) and w >= read + bypass)
            for p, (r, c, _, t, w) in enumerate(lines)
            if c == column
        )
    ]
    assert [each.reader for each in stale_reads(timetable, bypass)] == stale


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), overlap=st.booleans())
def test_a_flooding_timetable_is_legal_and_as_early_as_can_be(tmp_path, seed, overlap):
    design = random_core(random.Random(seed), tmp_path, {"hardware.overlap": overlap}, "flooding")[
        0
    ]
    design = design.changed({"hardware.timetable": None, "hardware.variable_latency": 1 + seed % 3})
    timetable = timetable_for(design)
    assert not list(faults(timetable, design.hardware))
    check, variable = ({tuple(x[:3]): x[3:] for x in t.tolist()} for t in timetable.tables.values())
    assert list(variable) == sorted(check, key=lambda block: (block[1], block[0], block[2]))
    if overlap:
        assert min(variable[block][0] - check[block][1] for block in check) == 1
    else:
        assert timetable.variable.read[0] == timetable.check.write[-1] + 1
        assert timetable.period == timetable.span


def edited(place, line):
    return [*LINES[:place], *([line] if line else []), *LINES[place + 1 :]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines": edited(4, None)}, "blocks: leaves out block [1, 2, 1]"),
        ({"lines": edited(4, LINES[0])}, "entries 0 and 4 are both block [0, 0, 0]"),
        (
            {"lines": edited(4, [1, 2, 3, 7, 11])},
            "no block [1, 2, 3]; block row 1, block column 2 has shift 1",
        ),
        ({"lines": edited(4, [1, 0, 3, 7, 11])}, "block row 1, block column 0 is empty"),
        ({"lines": edited(4, [1, 2, 1, 7])}, "entry 4: [1, 2, 1, 7] is not five whole numbers"),
        ({"lines": edited(4, [1, 2, 1, 7, 10**30])}, "is not five whole numbers"),
        ({"lines": edited(0, [0, 0, 0, -1, 4])}, "block [0, 0, 0] has cycle -1"),
        (
            {"lines": edited(4, [1, 2, 1, 6, 11])},
            "blocks [1, 1, 0] and [1, 2, 1] are read in cycle 6",
        ),
        ({"lines": edited(4, [1, 2, 1, 7, 12])}, "[1, 2, 1] and [1, 3, 1] are written in cycle 12"),
        (
            {"lines": edited(4, [1, 2, 1, 7, 7])},
            "written in cycle 7, but its layer reads block [1, 3, 1] in cycle 8",
        ),
        ({"lines": edited(4, [1, 2, 1, 7, 9]), "bypass": 2}, "write it in cycle 10 or later"),
        (
            {"lines": edited(3, [1, 1, 0, 5, 10])},
            "[1, 1, 0] is read in cycle 5, but block [0, 1, 1] writes that block column in cycle 5",
        ),
        (
            {"period": 10},
            "at least 11: block [1, 3, 1] is written in cycle 12, and in the next "
            "iteration block [0, 3, 2] is read in cycle 2",
        ),
        ({"period": 8, "stall": False}, "at least 9: block [1, 3, 1] is read in cycle 8"),
        ({"period": None}, "period is missing"),
        ({"lines": 3}, "blocks is 3, but must be a list"),
    ],
)
def test_a_refusal_names_the_blocks_and_cycles(tmp_path, changes, message):
    with pytest.raises(InputError, match=r"t\.json") as refusal:
        timing_for(saved(tmp_path / "t.json", **changes))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hardware.bypass": 1}, "below hardware.check_latency, 1"),
        ({"hardware.check_units": 10}, "must divide the lifting size, 27; the nearest is 9"),
        ({"code": "dvbs2-short-1/2"}, "has no lifting size"),
        ({"decoder.schedule": "overlapping"}, "needs decoder.schedule to be layered or flooding"),
        ({"hardware.architecture": "fully-parallel"}, "needs decoder.schedule to be flooding"),
        ({"hardware.timetable": "optimal"}, "the nearest is optimised"),
        ({"hardware.bus_width": 5}, "a channel value has 6 bits"),
    ],
)
def test_hardware_that_cannot_be_built(keys, message):
    with pytest.raises(InputError, match=message):
        load_design(SERIAL | keys)


def test_a_design_is_known_by_its_timetable_and_not_by_its_path(tmp_path):
    path = tmp_path / "t.json"
    first, moved = saved(path), saved(tmp_path / "moved.json")
    second = saved(path, period=12)
    path.unlink()
    assert first != second
    assert [timing_for(pickle.loads(pickle.dumps(d))).period for d in (first, second)] == [11, 12]
    assert timing_for(second.changed({"format.message": 5})).period == 12
    assert Model(first).settings == Model(small(rotated=True)).settings
    assert Model(first).settings == Model(moved).settings == Model(small()).settings
    plain = small(architecture="row-parallel")
    others = [second, small(stall=False), small(write_back="accumulate"), small(bypass=1), plain]
    others += [
        plain.changed({"hardware.stall": False, "hardware.check_latency": n}) for n in (1, 2)
    ]
    assert len({str(Model(design).settings) for design in [first, *others]}) == 8
    assert len({str(Model(design, floating=True).settings) for design in [first, *others]}) == 1


def test_a_lost_update_draws_a_notice(caplog):
    for keys in (
        {"hardware.write_back": "accumulate"},
        {"hardware.check_units": 1},
        {"code": "wifi-648-1/2"},
    ):
        load_design(SERIAL | {"code": "ccsds-tc-128"} | keys)
    assert not caplog.text
    load_design(SERIAL | {"code": "ccsds-tc-128"})
    assert "block row 0 has two blocks in block column 0" in caplog.text


@pytest.mark.parametrize(
    ("keys", "cycles", "period"),
    [({}, [0, 3], 6), ({"bypass": 1}, [0, 2], 4), ({"stall": False}, [0, 1], 3)],
)
def test_row_parallel_stalls(keys, cycles, period):
    timing = timing_for(small(architecture="row-parallel", **keys))
    assert (timing.slots("c2v")[1].tolist(), timing.period) == (cycles, period)


def test_a_bus():
    # 648 values at ten a cycle, and 324 bits at 8.
    design = load_design({"hardware": {"bus_width": 64, "output_width": 8, "order": "natural"}})
    bus, cycles = timing_for(design).bus, np.array([0, 24, 100])
    assert (bus.load, bus.unload) == (65, 41)
    assert bus.latency(cycles).tolist() == bus.interval(cycles).tolist() == [106, 130, 206]
    bus = timing_for(design.changed({"hardware.double_buffer": True})).bus
    assert bus.latency(cycles).tolist() == [106, 130, 206]
    assert bus.interval(cycles).tolist() == [65, 65, 100]
