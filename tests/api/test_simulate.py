import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import refmodel

CODE = "ccsds-tc-128"
DESIGN = refmodel.load_design(overrides={"code": CODE})
CHANNELS = [
    {"ebn0": 2},
    {"esn0": 4.5, "modulation": "8psk"},
    {"channel": "bsc", "crossover": 0.05},
    {"channel": "bec", "erasure": 0.3},
    {"channel": "rayleigh", "ebn0": 6, "fading_block": 8, "erasure": 0.01},
]


def flags(options):
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


@pytest.mark.parametrize("options", CHANNELS)
def test_functions_and_commands_agree_on_every_channel(run, run_json, options):
    same = "--code", CODE, "--seed", 3, *flags(options)
    rates = refmodel.simulate(DESIGN, **options, errors=0, max_frames=70, seed=3)
    assert rates == run_json("simulate", *same, "--errors", 0, "--max-frames", 70)
    assert rates.points[0][rates.axis] == options[rates.axis]

    sent = refmodel.frames(DESIGN, frames=70, seed=3, **options)
    hard = refmodel.decode(DESIGN, sent.channel).hard
    assert run_json("decode", *same, "--frames", 70)["hard"] == hard.tolist()
    assert rates.points[0].codeword_errors == (hard != sent.codeword).any(axis=1).sum() > 0
    run("vectors", *same, "--frames", 70, "--trace", "io")
    with refmodel.open_vectors("vectors.h5") as vectors:
        np.testing.assert_array_equal(vectors["/frames/llr"][:], sent.channel)


def test_results_show_and_plot_themselves():
    seen = []
    rates = refmodel.simulate(DESIGN, crossover=np.array([0.08, 0.005]), progress=seen.append)
    assert (seen[-1].done, seen[-1].planned, seen[-1].points) == (2, 2, rates.points)
    assert "<th>crossover</th>" in rates._repr_html_()
    assert f"{rates.points[0].fer:.2e}" in repr(rates)
    assert rates.plot().axes[1].get_xlabel() == "crossover probability"
    sent = refmodel.frames(DESIGN)
    assert sum(p.get_data().values.sum() for p in sent.plot().axes[0].patches) == 8 * 128
    assert "<td>128</td>" in sent._repr_html_()


def test_frames_come_from_a_file_too(tmp_path):
    np.save(tmp_path / "llr.npy", -refmodel.frames(DESIGN, ebn0=6).llr)
    read = refmodel.frames(DESIGN, 3, llr=tmp_path / "llr.npy", flip_sign=True)
    np.testing.assert_array_equal(read.channel, refmodel.frames(DESIGN, 3, ebn0=6).channel)
    assert read.codeword is None


def test_failing_frames_go_through_the_soft_buffer_again(run, run_json):
    design = "--code nr-bg2-z10 --set rate_match.retransmissions=2 --set quantiser.soft_buffer=4"
    same = [*design.split(), "--ebn0", 1.5]
    run("simulate", *same, "--errors", 0, "--max-frames", 64, "--failures", "f.npz")
    seeded = np.array(run_json("decode", *same, "--frames", 64)["posterior"])
    replayed = run_json("decode", *design.split(), "--llr", "f.npz")["posterior"]
    assert replayed == seeded[np.load("f.npz")["frame"]].tolist()


def test_a_run_of_the_first_release_resumes(run_json, monkeypatch):
    shutil.copytree(Path(__file__).with_name("released_run"), "run")
    before = json.loads(Path("run/results.json").read_text())
    monkeypatch.setattr("refmodel.studies.montecarlo.runners.Threads.submit", None)
    options = "--code", CODE, "--ebn0", 5, "--modulation", "16qam", "--errors", 20, "--seed", 2
    after = run_json("simulate", *options, "-o", "run")
    monkeypatch.undo()
    again = refmodel.simulate(DESIGN, 5, modulation="16qam", errors=20, seed=2)
    assert before["points"][0].items() <= after["points"][0].items() == again.points[0].items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ebn0": []}, "has no points"),
        ({"ebn0": [None]}, "is not a number"),
        ({"errors": 2.5}, "whole number"),
        ({"count": "bits"}, "must be one of frame, codeword"),
        ({"seed": "1"}, "the seed is"),
    ],
)
def test_bad_keywords_are_refused(options, message):
    with pytest.raises(refmodel.InputError, match=message):
        refmodel.simulate(DESIGN, **options)


def test_a_study_equals_the_commands(run_json):
    options = {"target_fer": 0.1, "precision": 0.2, "max_frames": 2048, "channel": "bsc"}
    found = refmodel.study(DESIGN, {"format.message": np.array([6])}, **options)
    assert found == run_json("study", "--code", CODE, "--sweep=format.message=6", *flags(options))
    assert found.designs[0].memory_bits == 7936 and found.best is None
    assert "<td>message=6</td>" in found._repr_html_() and found.designs[0].crossover < 0.1
    rates, needs = found.plot().axes
    assert (rates.get_title("left"), needs.get_ylabel()) == ("Frame error rate", "Eb/N0 (dB)")
    assert [list(line.get_ydata()) for line in rates.lines].count([0.1, 0.1]) == 1  # the target
