"""`refmodel schedule` on a design with modes."""

import pytest

import refmodel
from tests.modes.streams import KINDS, LAYERED, SERIAL, SHARED, SHIFTS, WIDER, code

CORE = LAYERED | SERIAL | {"check.rule": "offset", "hardware.check_latency": 2}


def report_of(shared, own, **options):
    return refmodel.schedule(refmodel.load_design(overrides=shared | {"modes": own}), **options)


def alone(shared, own, **options):
    return [refmodel.schedule(refmodel.load_design(overrides=shared | x), **options) for x in own]


@pytest.mark.parametrize("kind", KINDS)
def test_each_line_is_its_modes_own_and_the_core_holds_every_mode(kind):
    shared, own = SHARED | KINDS[kind][0], KINDS[kind][1]
    report = report_of(shared, own, clock=100)
    assert [line.pop("mode") for line in report.modes] == [0, 1, 2]
    for line, single in zip(report.modes, alone(shared, own, clock=100), strict=True):
        assert {"code", "period", "frame_cycles", "information_mbps"} < set(line)
        assert line == {key: single[key] for key in line}
        assert all(report.memory_bits[name] >= bits for name, bits in single.memory_bits.items())
        assert report.bill.total_bits > single.bill.total_bits


def test_a_ram_is_as_wide_as_one_mode_needs_and_as_deep_as_another():
    # 12 blocks of 6 lanes, in 2 layers and 7 block columns; and 12 of 8 lanes, in 3 and 6.
    bill = report_of(CORE, [code(WIDER, 6) | {"check.offset": 2}, code(SHIFTS, 8)]).bill
    rams = {line.name: (line.width, line.depth) for line in bill.rams}
    assert rams == {"c2v signs": (8, 12), "c2v minima": (8 * 12, 3), "posterior": (8 * 8, 7)}
    assert [(line.name, line.depth) for line in bill.roms] == [("reads", 24), ("writes", 24)]
    assert [line.lanes for line in bill.shifters] == [8, 8]
    assert bill.stored.posterior == 48 * 8


def test_modes_store_their_c2v_in_one_form():
    own = [code([[2, 3]], 4), code(WIDER, 6)]  # a row of two edges gains nothing from compression
    assert [bool(each.bill.check_word) for each in alone(CORE, own)] == [False, True]
    names = [line.name for line in report_of(CORE, own).bill.rams]
    assert names == ["c2v signs", "c2v minima", "posterior"]


def test_a_table_is_billed_once_for_the_modes_that_share_it():
    tables = [0, 0, 1, 3], [0, 0, 1, 3], [0, 1, 1, 2]
    own = [code(SHIFTS, 4) | {"check.table": table} for table in tables]
    roms = report_of(CORE | {"check.rule": "table"}, own).bill.roms
    assert [line.name for line in roms].count("layer table") == 2


def test_the_command_prints_a_line_for_each_mode_and_one_bill(run, run_json):
    command = "schedule", "--set", "modes=wimax-576-2/3*", "--set", "decoder.schedule=layered"
    command += "--set", "decoder.iterations=3", "--clock", 200, "--ebn0", 4, "--frames", 2
    report, said = run_json(*command), run(*command).stdout
    second = run_json(*command, "--mode", 1)
    assert report["modes"][1]["early_stop"] == second["early_stop"]
    rows = [line.split() for line in said.splitlines() if "wimax-576-2/3b" in line]
    assert rows[0][:5] == ["1", "wimax-576-2/3b", "8", "3", "24"]
    assert rows[0][-1] == f"{384 * 200 / 24:,.2f}"
    assert rows[1][2] == f"{second['early_stop']['iterations']:.2f}"
    assert said.count("in all") == 1


def test_there_is_no_one_picture_of_several_modes():
    with pytest.raises(refmodel.InputError, match="mode=N"):
        report_of(CORE, [code(WIDER, 6), code(SHIFTS, 8)]).plot()
