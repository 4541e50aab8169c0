from pathlib import Path
from xml.etree import ElementTree

import pytest

OPTIMISED = "--set=hardware.order=optimised"
NATURAL = "--set=hardware.order=natural"
LAYERED = "--set=decoder.schedule=layered"


def test_the_report_of_the_default_code(run, run_json):
    report = run_json("schedule", OPTIMISED, "--clock", 200)
    periods = [report[key] for key in ("unscheduled", "natural", "period", "floor")]
    assert (periods, report["saving"], report["at_floor"]) == ([24, 19, 12, 12], 0.5, True)
    assert report["check_utilisation"] == [1] * 27
    assert report["frame_cycles"] == 9 * 12 + report["variable_start"] + 12
    assert report["latency_us"] == report["frame_cycles"] / 200
    assert report["information_mbps"] == pytest.approx(324 * 200 / report["frame_cycles"])
    assert "at the lower bound" in run("schedule", OPTIMISED).stdout
    said = " ".join(run("schedule").stdout.split())
    assert "natural order 19 cycles lower bound 12 cycles, so the gap is 4" in said
    assert "at the lower bound" not in said and "floor" not in said


def test_a_saved_schedule_reads_back_with_its_own_units(run, run_json):
    first = run_json(
        "schedule", NATURAL, "--set=hardware.check_units=50", "--banks", "-o", "s.json"
    )
    assert len(first["banks"]) == len(first["bank_addresses"]) == 2376
    assert first["check_utilisation"][-1] == 6 / first["period"]
    again = run_json("schedule", "--set=hardware.order=s.json", "--banks")
    assert again == first | {"order": "s.json"}
    assert (
        "another matrix"
        in run("schedule", "--code=wifi-648-2/3", "--set=hardware.order=s.json", status=2).stderr
    )
    assert (
        "also an input"
        in run("schedule", "--set=hardware.order=s.json", "-os.json", status=2).stderr
    )
    assert run("schedule", "--set=hardware.order=s.json", "--banks").stderr == ""


@pytest.mark.parametrize(
    ("settings", "period"),
    [
        (["schedule=layered"], 12),
        (["schedule=horizontal", "group=324"], 24),
        (["schedule=vertical", "group=54"], 24),
        (["schedule=adaptive-2", "threshold=2"], 24),
    ],
)
def test_every_schedule_has_a_report(run, run_json, settings, period):
    flags = [f"--set=decoder.{setting}" for setting in settings]
    report = run_json("schedule", *flags)
    assert (report["period"], report["frame_cycles"]) == (period, 10 * period)
    assert {"variable_start", "floor", "unscheduled", "check_rows", "variable_columns"} < set(
        report
    )
    assert f"{period} cycles an iteration" in run("schedule", *flags, "--clock=100").stdout


def test_a_layer_order_is_suggested_but_not_applied(run, run_json):
    design = "schedule", "--code=nr-bg2-z10", LAYERED, "--set=hardware.check_latency=3"
    report = run_json(*design, "--plot=stalls.svg")
    better = report["suggestion"]
    assert report["check_rows"][1] == list(range(10, 20))
    assert report["floor"] <= better["period"] < report["period"] == 42 + report["stalls"]
    assert f"layer_order = {better['layer_order']}" in run(*design).stdout
    applied = run_json(*design, f"--set=decoder.layer_order={better['layer_order']}")
    assert (applied["stalls"], applied["suggestion"]) == (better["stalls"], None)
    assert "suggested layer order" in Path("stalls.svg").read_text()


@pytest.mark.parametrize("units", [[], ["--set=hardware.check_units=2"]])
def test_a_suggestion_for_rows_holds_once_it_is_applied(run, run_json, units):
    Path("chain.txt").write_text("\n".join("0 " * r + "1 1" + " 0" * (47 - r) for r in range(48)))
    design = "schedule", "--code=chain.txt", LAYERED, "--set=hardware.check_latency=2", *units
    better = run_json(*design)["suggestion"]
    applied = run_json(*design, f"--set=decoder.layer_order={better.pop('layer_order')}")
    assert better == {key: applied[key] for key in ("period", "stalls", "check_units")}
    assert ("on 4 check units" in run(*design).stdout) == (not units)


def test_trade_offs_mark_what_nothing_beats(run, run_json):
    flags = NATURAL, "--set=hardware.overlap=false", "--trade-offs"
    counts = "--check-units=54,27,28", "--variable-units=54,108"
    choices = run_json("schedule", *flags, *counts, "--plot=units.png")["choices"]
    assert [(c["period"], c["unbeaten"]) for c in choices] == [
        (24, True), (18, True), (24, False), (18, False), (18, True), (12, True),
    ]  # fmt: skip
    assert Path("units.png").read_bytes().startswith(b"\x89PNG")
    lines = run("schedule", LAYERED, "--trade-offs").stdout.splitlines()
    assert [line.split() for line in lines[2:5]] == [
        ["14", "24", "240", "*"], ["18", "24", "240"], ["27", "12", "120", "*"],
    ]  # fmt: skip


def test_the_plot_keeps_a_files_name_as_text(run):
    name = "a$_{$<&>.alist"
    run("code", "convert", "ccsds-tc-128", name)
    run("schedule", "--code", name, NATURAL, "--plot=h.svg")
    assert ElementTree.parse("h.svg").getroot().tag.endswith("svg")
    assert "variable phase starts in cycle" in Path("h.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plot=h.jpg"], "must end in .png"),
        (["--plot=h.png", "-oh.png"], "both"),
        (["--clock=0"], "must be in MHz"),
        (["--clock=nan"], "must be in MHz"),
        (["--clock=250e6"], "must be in MHz"),
        (["--banks", LAYERED], "not of the layered schedule"),
        (["--check-units=9"], "for --trade-offs"),
        (["--trade-offs", "--check-units=9,x"], "not a valid integer"),
        (["--trade-offs", "--variable-units=9", LAYERED], "does not use"),
        (["--trade-offs", "--set=hardware.order=s.json"], "fixes the units"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    assert message in run("schedule", *flags, status=2).stderr
    assert not list(Path().iterdir())
