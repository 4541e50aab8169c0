import json
from pathlib import Path

import pytest

import refmodel
from refmodel.codes.lifting import from_circulants
from tests.helpers import design_on

TWO_LAYERS = from_circulants([[(0, 0), (1, 1), (3, 2)], [(1, 0), (2, 1), (3, 0)]], 4)
SERIAL = {"architecture": "block-serial", "check_latency": 3}
FLAGS = [
    "--set=decoder.schedule=layered",
    "--set=hardware.architecture=block-serial",
    "--set=hardware.check_latency=4",
]


def report_of(matrix=TWO_LAYERS, **hardware):
    return refmodel.schedule(
        design_on(matrix, {"decoder.schedule": "layered", "hardware": hardware})
    )


def waits(report):
    return [
        (w.cycle, w.cycles, w.cause, w.hazard and tuple(w.hazard.values())) for w in report.waits
    ]


def test_each_stall_of_the_manuals_example_has_its_block():
    report = report_of(**SERIAL)
    assert (report.period, report.floor, report.gap, report.stalls) == (11, 6, 5, 5)
    assert waits(report) == [
        (3, 3, "posterior", (1, 1, 6, 0, 5)),
        (9, 2, "posterior", (3, 0, 13, 1, 12)),
    ]


def test_without_stalls_each_stale_read_has_its_write():
    report = report_of(**SERIAL, stall=False)
    assert (report.period, report.waits, report.stale_reads) == (6, [], 4)
    assert {tuple(each.values()) for each in report.stale} == {
        (1, 1, 3, 0, 5), (3, 1, 5, 0, 6), (1, 0, 1, 1, 1), (3, 0, 2, 1, 3),
    }  # fmt: skip


def test_a_heavy_last_layer_keeps_the_write_port_busy():
    matrix = from_circulants([[(0, 0)], [(1, 0), (2, 0), (3, 0), (4, 0)]], 2)
    report = report_of(matrix, architecture="block-serial", stall=False)
    assert waits(report) == [(5, 3, "write port", None)]


def test_row_parallel_stalls_and_floor_follow_the_bypass():
    report = report_of(check_latency=4, bypass=1)
    assert (report.period, report.floor) == (6, 6)
    assert waits(report) == [
        (1, 2, "posterior", (1, 1, 3, 0, 3)),
        (4, 2, "posterior", (1, 0, 6, 1, 6)),
    ]
    assert "for units that take a whole row and stall" in repr(report)
    free = report_of(check_latency=2, stall=False)
    assert (free.period, free.floor, free.stale_reads) == (2, 2, 4)


def test_a_report_reads_back_as_a_timetable(run, run_json):
    first = run_json("schedule", *FLAGS, "--set=hardware.timetable=optimised", "-o", "t.json")
    assert json.loads(Path("t.json").read_text()) == first
    assert (first["period"], first["natural"], len(first["blocks"])) == (88, 137, 88)
    again = run_json("schedule", *FLAGS, "--set=hardware.timetable=t.json")
    assert again == first | {"timetable": "t.json"}


def test_only_the_floor_is_called_unbeatable(run):
    optimised = "schedule", *FLAGS, "--set=hardware.timetable=optimised"
    assert "no timetable can beat it" in run(*optimised).stdout
    said = run(*optimised, "--code=wifi-648-5/6").stdout
    assert "88 cycles, so the gap is 5" in said and "can beat" not in said


def test_a_saved_order_with_idle_slots_is_not_at_the_floor():
    spare = [[-1, -1]] * 5
    order = {"check_rows": [[0, 1], *spare], "variable_columns": [[0, 1], [2, -1]]}
    Path("order.json").write_text(json.dumps(order))
    report = refmodel.schedule(design_on([[1, 1, 0], [0, 1, 1]], {"hardware.order": "order.json"}))
    assert (report.period, report.floor, report.at_floor) == (6, 2, False)


def test_throughput_counts_the_bus_and_early_stop():
    design = refmodel.load_design(
        overrides={"decoder.schedule": "layered", "hardware.bus_width": 72}
    )
    report = refmodel.schedule(design, clock=100, ebn0=3, frames=20, seed=1)
    assert (report.load_cycles, report.frame_cycles, report.unload_cycles) == (54, 120, 5)
    assert report.information_mbps == pytest.approx(324 * 100 / 179)
    taken = refmodel.decode(design, refmodel.frames(design, 20, ebn0=3, seed=1).channel).iterations
    assert report.early_stop.latency_us == pytest.approx((59 + 12 * taken.mean()) / 100)
    buffered = design.changed({"hardware.double_buffer": True})
    early = refmodel.schedule(buffered, ebn0=3, frames=20, seed=1).early_stop
    assert early.interval_cycles == pytest.approx((12 * taken).clip(54).mean())


def test_the_function_equals_the_command_and_shows_itself(run_json):
    settings = dict(flag.removeprefix("--set=").split("=") for flag in FLAGS)
    design = refmodel.load_design(overrides=settings | {"hardware.check_latency": 4})
    report = refmodel.schedule(design, clock=250)
    assert report == run_json("schedule", *FLAGS, "--clock=250")
    assert "<td>RAM: posterior</td>" in report._repr_html_()
    texts = {text.get_text() for axes in report.plot().axes for text in axes.texts}
    assert {f"layer {layer}" for layer in range(12)} <= texts


@pytest.mark.parametrize(
    "hardware",
    [{"architecture": "block-serial", "blocks": 2}, {"architecture": "fully-parallel"}],
)
def test_flooding_on_other_architectures(hardware):
    report = refmodel.schedule(design_on(TWO_LAYERS, {"hardware": hardware}), plot="p.svg")
    assert report.bill.ram_bits == sum(report.memory_bits.values())
    assert hardware["architecture"] in repr(report)
