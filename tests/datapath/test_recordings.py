"""Real decoders, each described by a design and a datapath, against what they put out."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from refmodel import decode, load_design
from refmodel.reference.decoder import decode_plain
from tests.datapath.recordings import DESIGNS, recording
from tests.helpers import ROOT, assert_same_results


@pytest.mark.parametrize("name", DESIGNS)
def test_every_recorded_posterior_decision_and_count(data, tmp_path, name):
    design, case = recording(data, name, tmp_path)
    result = decode(design, case["llr"])
    hard, iterations = result.hard[:, : case["hard"].shape[1]], result.iterations
    if name == "srsran-4g":  # its wrapper's output when a posterior is 0
        hard = hard | (result.posterior[:, :160] == 0).any(axis=1, keepdims=True)
    if name == "labrador":  # its wrapper counts one more for a failure
        iterations = iterations + ~result.converged
    assert (hard == case["hard"]).all() and (iterations == case["iterations"]).all()
    if "flag" in case:
        assert (result.converged == case["flag"]).all()
        assert_posteriors_by_iteration(design, case)
        return
    assert (result.posterior == case["posterior"]).all()
    for limit, posterior in zip(case["early_limits"], case["early_posterior"], strict=True):
        more = design.decoder.iterations - case["limit"]
        early = design.changed({"decoder.iterations": int(limit + more)})
        assert (decode(early, case["llr"]).posterior == posterior).all()


def assert_posteriors_by_iteration(design, case):
    recorded = np.arange(case["llr"].shape[1]) < case["posterior_valid"][..., None]
    assert recorded.any()
    for k in range(recorded.shape[1]):
        posterior = decode(design.changed({"decoder.iterations": k + 1}), case["llr"]).posterior
        assert (posterior == case["posterior"][:, k])[recorded[:, k]].all()


@pytest.mark.parametrize("name", DESIGNS)
def test_the_plain_model_agrees(data, tmp_path, name):
    design, case = recording(data, name, tmp_path)
    frames = case["llr"][np.abs(case["iterations"] - 3).argsort(kind="stable")[:1]]
    assert_same_results(decode_plain(design, frames), decode(design, frames))


@pytest.mark.parametrize("frame", [0, 1])
def test_srsran_projects_dropped_rows_are_pruning(data, frame):
    case = np.load(data / "decoders/srsran-project/case.npz")
    sent = int(np.flatnonzero(case["llr"][frame])[-1]) + 1 - 32
    keys = {"rate_match.transmitted": sent, "rate_match.prune": True}
    result = decode(load_design(DESIGNS["srsran-project"], keys), case["llr"][frame])
    assert (result.posterior[0] == case["posterior"][frame]).all()
    assert result.iterations[0] == case["iterations"][frame]


def test_the_readmes_first_decoder_matches_as_it_says(data, run):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    first = dict(reversed(blocks))
    Path("aff3ct.toml").write_text(first["toml"])
    Path("aff3ct.py").write_text(first["python"])
    case = np.load(data / "decoders/aff3ct-oms8/case.npz")
    np.save("llr.npy", case["llr"])
    with h5py.File("recording.h5", "w") as file:
        for name in ("hard", "posterior", "iterations"):
            file[f"/frames/{name}"] = case[name]
    vectors, compare, *printed = first["console"].splitlines()
    run(*vectors.split()[2:])
    assert run(*compare.split()[2:]).stdout.splitlines() == printed
