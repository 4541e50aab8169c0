import json
from pathlib import Path

import pytest

import refmodel

MODES = """
decoder.schedule = "layered"
datapath.file = "adjusted"
[[modes]]
code = "ccsds-tc-128"
[[modes]]
code = "nr-bg2-z4"
decoder.iterations = 6
datapath.FACTORS = [14]
"""
QUICK = "--target-fer", 0.2, "--precision", 0.2, "--max-frames", 512


@pytest.fixture
def design(run):
    Path("modes.toml").write_text(MODES)
    return refmodel.load_design("modes.toml")


def test_simulate_gives_each_mode_the_points_that_it_has_alone(design):
    rates = refmodel.simulate(design, [2, 3], errors=10, output="run")
    expected = [
        {"mode": place, "code": mode.code.name, **point}
        for place, mode in enumerate(design.modes)
        for point in refmodel.simulate(mode, [2, 3], errors=10).points
    ]
    assert rates.points == expected
    assert "<td>1</td><td>nr-bg2-z4</td><td>2.00</td>" in rates._repr_html_()
    assert len(rates.plot().axes[0].get_legend().texts) == 2
    with pytest.raises(refmodel.InputError, match="without modes"):
        refmodel.simulate(design, failures="f.npz")


def test_a_search_holds_for_every_mode_and_keeps_what_a_mode_sets(design, run):
    sweeps = "format.c2v=3,5", "format.posterior=7", "format.channel=5", "datapath.FACTORS=12,16"
    run(
        "study",
        "modes.toml",
        *QUICK,
        "--budget=0.7",
        *(f"--sweep={s}" for s in sweeps),
        "-o",
        "out",
    )
    results, best = (
        json.loads(Path("out/results.json").read_text()),
        refmodel.load_design("out/best.toml"),
    )
    (winner,) = (each for each in results["designs"] if each["winner"])
    assert [mode["code"] for mode in winner["modes"]] == ["ccsds-tc-128", "nr-bg2-z4"]
    assert winner["gap_db"] == max(mode["gap_db"] for mode in winner["modes"]) < 0.7
    assert winner["memory_bits"] == 197 * 4 * best.format.c2v + 52 * 4 * 7
    assert best.modes[1].datapath.constant("FACTORS") == (14,)
    (again,) = refmodel.study(best, target_fer=0.2, precision=0.2, max_frames=512).designs
    assert [mode.gap_db for mode in again.modes] == [mode["gap_db"] for mode in winner["modes"]]
    assert "Each code" in Path("out/report.html").read_text()


def test_a_search_makes_modes_of_the_codes_that_are_swept():
    design = refmodel.load_design(None, {"check.rule": "min-sum"})
    sweep = {"code": ["ccsds-tc-128", "nr-bg2-z4"], "format.message": [6], "format.channel": [6]}
    found = refmodel.study(design, sweep, budget=1, target_fer=0.2, precision=0.2, max_frames=512)
    assert [mode.code.name for mode in found.best.modes] == sweep["code"]
    with pytest.raises(refmodel.InputError, match="cannot sweep code"):
        refmodel.study(found.best, sweep, budget=1)
