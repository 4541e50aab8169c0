"""The chosen frames, and `vectors --corners`."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.corners.candidates import Candidates
from refmodel.corners.choose import choose_frames
from refmodel.corners.codewords import near_codewords
from refmodel.corners.dice import Dice
from refmodel.corners.mutations import slips
from refmodel.hardware import timing_for
from refmodel.reference.decoder import decode_plain
from tests.corners.witness import corners_reached
from tests.helpers import design_on

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


def by_status(findings, status):
    return [finding for finding in findings if finding.status == status]


def test_the_default_design_reaches_and_exposes_everything(run_json):
    report = run_json("vectors", "--corners", "--trace", "io")
    coverage, mutation = report["coverage"], report["mutation"]
    assert report["frames"] <= 32
    assert coverage["score"] == mutation["score"] == 1
    assert coverage["missed"] == mutation["missed"] == []
    never = {c["name"]: c["reason"] for c in coverage["corners"] if c["status"] == "impossible"}
    # In a row of eight, g is at most floor(31 - 1.1 * 31 / 7).
    assert never["c2v saturates high"] == "its magnitude is at most 26, which fits 6 bits"
    assert len(never) == 5
    shown = {slip["name"]: slip for slip in mutation["slips"]}
    assert shown["variable.subtract_from=posterior"]["status"] == "impossible"
    assert shown["hardware.stop_latency=1"]["output"] == "cycles"

    with refmodel.open_vectors("vectors.h5") as vectors:
        slip = shown["variable.adders=saturating"]
        slipped = vectors.design.changed({"variable.adders": "saturating"})
        result = refmodel.decode(slipped, vectors["/frames/llr"][:])
        golden = vectors[f"/frames/{slip['output']}"][slip["frame"]]
        assert (getattr(result, slip["output"])[slip["frame"]] != golden).any()
        endings = zip(
            vectors["/frames/iterations"][:], vectors["/frames/converged"][:], strict=True
        )
        assert {(1, 1), (10, 1), (10, 0)} <= set(endings)


@pytest.mark.parametrize(
    "settings",
    [
        {"check.rule": "normalised", "format.range": "full", "variable.adders": "saturating"},
        {"check.rule": "offset", "decoder.schedule": "layered", "format.v2c": 2},
    ],
)
def test_each_finding_holds_in_the_plain_model(settings):
    widths = {"format.channel": 4, "format.message": 4, "format.posterior": 5}
    design = design_on(HAMMING, {**widths, "decoder.iterations": 3, **settings})
    chosen = choose_frames(timing_for(design))
    for corner in by_status(chosen.corners, "found"):
        met = corners_reached(design, chosen.frames[corner.frame])
        assert corner.name in met or "`" in corner.name
    known = {slip.label: slip for slip in slips(design)}
    exposed = [each for each in by_status(chosen.slips, "found") if each.output != "cycles"]
    assert len(exposed) > 10
    for finding in exposed:
        slip, frame = known[finding.name], chosen.frames[finding.frame][None]
        slipped = slip.design(design)
        results = decode_plain(design, frame), decode_plain(slipped, slip.channel(slipped, frame))
        assert not np.array_equal(*(getattr(result, finding.output) for result in results))


def test_no_frame_at_all_exposes_a_slip_that_is_not_exposed():
    matrix = [[1, 1, 1, 0, 0], [0, 1, 1, 1, 0], [1, 0, 1, 0, 1]]
    widths = {"format.channel": 3, "format.message": 3, "format.posterior": 4}
    design = design_on(matrix, {**widths, "check.rule": "min-sum", "decoder.iterations": 2})
    chosen = choose_frames(timing_for(design))
    everything = np.array(list(itertools.product(range(-3, 4), repeat=5)))
    golden = vars(refmodel.decode(design, everything))
    unexposed = {finding.name for finding in chosen.slips if finding.frame is None}
    tried = [slip for slip in slips(design) if slip.label in unexposed and not slip.retimes]
    assert len(tried) >= 3
    for slip in tried:
        result = vars(refmodel.decode(slip.design(design), everything))
        assert all(np.array_equal(result[name], golden[name]) for name in golden), slip.label


def test_the_report_tells_what_was_missed_from_what_cannot_be(run):
    # Two bits that must be equal. The first iteration always makes them so, which no bound shows.
    with open("pair.txt", "w") as file:
        file.write("1 1\n")
    text = run("vectors", "--code", "pair.txt", "--corners", "--set", "check.rule=min-sum").output
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "never converges NOT REACHED" in lines
    assert "rounding tie in the check rule cannot occur: min-sum does not round" in lines
    assert "decoder.iterations=11" in text.partition("NOT EXPOSED")[2]


def test_punctured_and_filler_bits_keep_their_values_and_the_seed_decides_the_rest():
    design = refmodel.load_design(None, {"code": "nr-bg2-z2", "matrix.filler": 3})

    def frames(seed):
        candidates = Candidates(design, seed)
        changed = candidates.mutated(candidates.openers()[3], candidates.dice(0))
        return np.vstack([candidates.openers(), candidates.batch(0, 40), changed])

    assert not frames(0)[:, :4].any()
    assert (frames(0)[:, 17:20] == 31).all()
    assert np.array_equal(frames(0), frames(0))
    assert not np.array_equal(frames(0), frames(1))


def test_a_near_codeword_fails_one_to_four_checks():
    code = refmodel.load_design().code
    failed = code.matrix.syndrome(near_codewords(code, Dice(0, 0), 12)).sum(axis=1)
    assert failed.min() == 1
    assert 1 < failed.max() <= 4


@pytest.mark.parametrize("option", [("--frames", 4), ("--ebn0", 1), ("--llr", "frames.csv")])
def test_corners_takes_no_other_frames(run, option):
    assert f"cannot take {option[0]}" in run("vectors", "--corners", *option, status=2).stderr


def test_a_files_clips_branches_and_ties_on_a_stale_block_serial_core(run, run_json):
    Path("base.txt").write_text("0 1 -1 2\n-1 0 2 1\n")
    Path("core.py").write_text(
        "from refmodel.datapath import clip, min_of_others, odd_of_others\n"
        "def check(v2c):\n"
        "    size = [clip(3 * m >> 2, 0, 5) for m in min_of_others([abs(x) for x in v2c])]\n"
        "    odd = odd_of_others([x < 0 for x in v2c])\n"
        "    return dict(c2v=[-g if flip else g for g, flip in zip(size, odd)])\n"
    )
    keys = "code=base.txt matrix.lifting=3 datapath.file=core.py decoder.schedule=layered "
    keys += "hardware.architecture=block-serial hardware.check_latency=3 hardware.stall=false "
    keys += "decoder.iterations=3 decoder.first_test=0 format.channel=5 format.message=5"
    options = (word for key in keys.split() for word in ("--set", key))
    report = run_json("vectors", "--corners", "--trace", "io", *options)
    corners = {each["name"]: each for each in report["coverage"]["corners"]}
    shown = {each["name"]: each for each in report["mutation"]["slips"]}
    clip = "core.py, line 3: `clip(3 * m >> 2, 0, 5)`"
    for name in (
        f"{clip} saturates high",
        "core.py, line 3: `3 * m >> 2` is halfway",
        "core.py, line 5: `flip` is false",
        "stops before the first iteration",
    ):
        assert corners[name]["status"] == "reached"
    assert corners[f"{clip} saturates low"]["status"] == "impossible"
    assert shown[f"{clip} becomes `min(3 * m >> 2, 5)`"]["status"] == "impossible"
    assert shown[f"{clip} becomes `3 * m >> 2`"]["line"] == 3

    with refmodel.open_vectors("vectors.h5") as vectors:
        design, frames = vectors.design, vectors["/frames/llr"][:]
    known = {slip.label: slip for slip in slips(design)}
    for name in (f"{clip} becomes `3 * m >> 2`", "hardware.write_back=accumulate"):
        frame, output = frames[[shown[name]["frame"]]], shown[name]["output"]
        results = (decode_plain(each, frame) for each in (design, known[name].design(design)))
        assert not np.array_equal(*(getattr(result, output) for result in results))
