"""`refmodel floor`."""

import json
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.reference.decoder import decode_plain
from refmodel.studies.floor import rounds

NARROW = {"code": "ccsds-tc-128", "check.rule": "min-sum", "format.message": 4}
DESIGN = [word for key, value in NARROW.items() for word in ("--set", f"{key}={value}")]
SHORT = "floor", *DESIGN, "--ebn0", "8", "--max-frames", "13000"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, design = tmp_path_factory.mktemp("floor"), refmodel.load_design(overrides=NARROW)
    return refmodel.floor(design, [9, 8], max_frames=13_000, sets=5, output=folder), design, folder


def test_the_results(saved):
    results, _, folder = saved
    assert json.loads((folder / "results.json").read_text()) == results
    assert [point.ebn0 for point in results.points] == [9, 8]
    assert results.frames == sum(point.frames for point in results.points)
    for point in results.points:
        assert point.fer_interval[0] < point.fer < point.fer_interval[1]
        assert point.fer < point.cer < point.cer_interval[1]
        assert point.saturation_share > 0.9
    assert results.points[0].cer < results.points[1].cer
    assert len(results.sets) == 5 and 0 < sum(found.shares[0] for found in results.sets) <= 1
    assert (folder / "floor.png").read_bytes().startswith(b"\x89PNG")
    assert "errs low" in repr(results)


def test_each_saved_frame_leaves_the_plain_model_on_its_set(saved):
    results, design, folder = saved
    with refmodel.open_vectors(folder / "triggers.h5") as vectors:
        channel, codeword = vectors["/frames/llr"][:], vectors["/frames/codeword"][:]
    assert not design.code.matrix.syndrome(codeword).any()
    for found in results.sets:
        assert found.triggers
        wrong = decode_plain(design, channel[found.triggers]).hard != codeword[found.triggers]
        turns = [{c - c % 16 + (c + turn) % 16 for c in found.columns} for turn in range(16)]
        assert all(set(np.flatnonzero(frame)) in turns for frame in wrong)
        assert design.code.matrix.syndrome(wrong[0]).sum() == found.unsatisfied


def test_every_frame_that_is_decoded_is_counted(run_json, monkeypatch):
    decoded = []

    def counting(design, channel):
        decoded.append(len(channel))
        return refmodel.decode(design, channel)

    for module in ("sampling", "candidates", "sets"):
        monkeypatch.setattr(f"refmodel.studies.floor.{module}.decode", counting)
    assert run_json(*SHORT, "--set", "format.posterior=5")["frames"] == sum(decoded)


def test_a_run_resumes_on_any_workers_and_decodes_only_what_is_missing(
    saved, run_json, monkeypatch
):
    run_json(*SHORT[:-1], "9000", "-o", "out", "--workers", "1")
    second = next(Path("out/rounds").glob("8dB-4096-*"))
    second.write_bytes(second.read_bytes()[:200])
    firsts, run_block = [], rounds.run_block
    monkeypatch.setattr(rounds, "run_block", lambda *a: firsts.append(a[1]) or run_block(*a))
    resumed = run_json(*SHORT, "-o", "out", "--workers", "3")
    assert resumed["points"] == [saved[0].points[1]]
    assert min(firsts) == 4096


def test_a_cluster_gives_the_same_results(saved, run_json):
    distributed = pytest.importorskip("distributed")
    local = distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, processes=True)
    with local as cluster:
        results = run_json(*SHORT, "--scheduler", cluster.scheduler_address)
    assert results["points"] == [saved[0].points[1]]


def test_no_failure_gives_a_bound_and_all_failures_give_one(run_json):
    results = run_json("floor", *DESIGN, "--ebn0", "100,-100", "--max-frames", "9000")
    never, always = results["points"]
    assert never["fer_is_bound"] and never["fer_interval"] == [0, never["fer"]]
    assert any("upper bound" in caveat for caveat in results["caveats"])
    assert always["fer"] == pytest.approx(1, abs=0.1) and always["diffuse_share"] > 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--ebn0"),
        (("--ebn0", "5", "--modulation", "16qam"), "use BPSK"),
        (("--ebn0", "5", "--precision", "nan"), "from 0 to 1"),
        (("--ebn0", "5", "--max-frames", "0"), "--max-frames"),
        (("--ebn0", "5", "--sets", "5000"), "limit is 1,000"),
        (("--ebn0", "5", "--trace", "all"), "--trace"),
        (("--ebn0", "5", "--plot", "a.bmp"), ".png"),
        (("--ebn0", "5", "--set", "check.rule=sum-product"), "sum-product"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, arguments, message):
    assert message in run("floor", "-o", "out", *arguments, status=2).stderr
    assert not Path("out").exists()


def test_another_runs_folder_is_refused(saved, run):
    assert "seed was 0, not 1" in run(*SHORT, "--seed", "1", "-o", str(saved[2]), status=2).stderr
