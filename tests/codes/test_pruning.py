"""A pruned code must decode as the smaller matrix does that is cut out of it by hand."""

import logging
from pathlib import Path

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.codes.matrix import Matrix
from refmodel.reference.decoder import decode_plain
from tests.helpers import design_on

# Redundancy version 2 starts at block column 27, so the layers that are kept have a gap.
CODE = {"code": "nr-bg2-z3", "rate_match.transmitted": 13, "rate_match.version": 2}
LAYERS = [0, 1, 2, 3, 17, 18, 19, 20, 21]
ROWS = (3 * np.c_[LAYERS] + range(3)).ravel()
COLUMNS = np.append(range(30), 30 + ROWS)
RULE = {"check.rule": "offset", "variable.zero_is": 1, "decoder.iterations": 3}
SCHEDULES = {
    "flooding": {},
    "layered": {"decoder.schedule": "layered"},
    "stale": {"decoder.schedule": "layered", "hardware.architecture": "block-serial"}
    | {"hardware.stall": False, "hardware.check_latency": 3},
    "serial flooding": {"hardware.architecture": "block-serial"},
    "horizontal": {"decoder.schedule": "horizontal", "decoder.group": 5},
    "overlapping": {"decoder.schedule": "overlapping"},
    "vertical": {"decoder.schedule": "vertical", "decoder.group": 7},
    "adaptive": {"decoder.schedule": "adaptive-1", "decoder.threshold": 1},
}
CHANNEL = np.random.default_rng(0).integers(-6, 15, (3, 156)).astype(np.int8)


def pruned(settings):
    return refmodel.load_design(overrides=CODE | RULE | {"rate_match.prune": True} | settings)


def cut_out(settings):
    h = refmodel.load_design(overrides={"code": CODE["code"]}).code.matrix
    dense = np.zeros((h.rows, h.columns), bool)
    dense[h.edge_row, h.edge_column] = True
    return design_on(Matrix.from_dense(dense[np.ix_(ROWS, COLUMNS)], 3), RULE | settings)


def assert_spread(found, expected):
    assert np.array_equal(found.iterations, expected.iterations)
    assert np.array_equal(found.converged, expected.converged)
    for name in ("hard", "posterior"):
        assert np.array_equal(getattr(found, name)[:, COLUMNS], getattr(expected, name))
        assert not np.delete(getattr(found, name), COLUMNS, axis=1).any()


@pytest.mark.parametrize("settings", SCHEDULES.values(), ids=SCHEDULES)
def test_every_model_decodes_only_what_is_kept(settings):
    design, small = pruned(settings), cut_out(settings)
    assert design.code.matrix.layers.tolist() == LAYERS
    expected = decode_plain(small, CHANNEL[:, COLUMNS])
    assert_spread(decode_plain(design, CHANNEL), expected)
    assert_spread(refmodel.decode(design, CHANNEL), expected)
    assert refmodel.schedule(design).period == refmodel.schedule(small).period


def test_the_float_model_does_too():
    expected = refmodel.decode_float(cut_out({}), CHANNEL[:, COLUMNS] / 2)
    assert_spread(refmodel.decode_float(pruned({}), CHANNEL / 2), expected)


@pytest.mark.parametrize("name", ["flooding", "layered", "stale", "adaptive"])
def test_a_vector_file_keeps_every_edge(run, name):
    refmodel.write_vectors("pruned.h5", pruned(SCHEDULES[name]), CHANNEL)
    refmodel.write_vectors("small.h5", cut_out(SCHEDULES[name]), CHANNEL[:, COLUMNS])
    with h5py.File("pruned.h5") as file, h5py.File("small.h5") as small:
        kept = np.isin(file["/code/row"], ROWS)
        assert kept.size == 197 * 3
        for path in ("/iterations/c2v", "/iterations/v2c"):
            assert np.array_equal(file[path][:][:, kept], small[path])
            assert not file[path][:][:, ~kept].any()
        assert np.array_equal(file["/writes/c2v/data"], small["/writes/c2v/data"])
    run("check", "pruned.h5")
    run("show", "pruned.h5", "--frame=0")
    assert "is pruned" in run("show", "pruned.h5", "--frame=0", "--column=60", status=2).stderr
    run("export", "pruned.h5", "-o", "out")
    for by in ("cycle", "iteration"):
        run("compare", "pruned.h5", "pruned.h5", f"--by={by}")


@pytest.mark.parametrize("row", [52, 20], ids=["kept", "dropped"])
def test_a_mismatch_is_named_by_the_files_own_edge(row):
    for path in ("golden.h5", "dut.h5"):
        refmodel.write_vectors(path, pruned(SCHEDULES["layered"]), CHANNEL, "iterations")
    with h5py.File("dut.h5", "r+") as file:
        edge = int(np.flatnonzero(file["/code/row"][:] == row)[0])
        file["/iterations/c2v"][0, edge] += 1
        del file.attrs["format"]
    outcome = refmodel.compare("golden.h5", "dut.h5", by="iteration")
    assert outcome.first.edge == edge and f"edge {edge}" in str(outcome)


def test_compressed_words_are_those_of_the_rows_kept(run):
    for name, design, columns in (("a", pruned, slice(None)), ("b", cut_out, COLUMNS)):
        refmodel.write_vectors("v.h5", design({}), CHANNEL[:, columns], "iterations")
        run("export", "v.h5", "--check-word=compressed", "--format=readmemh", "-o", name)
    ours, small = (words_in(Path(name, "iterations_c2v.hex")) for name in "ab")
    assert np.array_equal(np.reshape(ours, (-1, 126))[:, ROWS].ravel(), small)


def words_in(path):
    return [line for line in path.read_text().splitlines() if not line.startswith("//")]


def test_a_dropped_column_counts_in_no_error_rate(run):
    run("code", "nr", 200, "2/3", "--prune", "-o", "nr.toml")
    design = refmodel.load_design("nr.toml", {"decoder.schedule": "layered", **RULE})
    point = refmodel.simulate(design, ebn0=[9], max_frames=64, workers=1).points[0]
    assert (point.frames, point.codeword_errors) == (64, 0)
    assert design.code.dropped.any()


def test_rate_eight_ninths_runs_five_layers_and_says_so_unless_pruned(run, caplog):
    run("code", "nr", 8424, "8/9", "-o", "nr.toml")
    with caplog.at_level(logging.WARNING):
        design = refmodel.load_design("nr.toml", {"rate_match.prune": True})
        assert design.code.matrix.layers.tolist() == [0, 1, 2, 3, 4] and not caplog.text
        refmodel.load_design("nr.toml")
    assert "all 46 layers, but the bits sent need only 5" in caplog.text


def test_a_layer_order_may_list_dropped_layers_but_not_omit_kept_ones():
    orders = LAYERS[::-1], list(range(42))[::-1]
    designs = [pruned(SCHEDULES["layered"] | {"decoder.layer_order": each}) for each in orders]
    assert np.array_equal(*(decode_plain(each, CHANNEL).posterior for each in designs))
    with pytest.raises(refmodel.InputError, match="leaves out layer 21"):
        pruned(SCHEDULES["layered"] | {"decoder.layer_order": LAYERS[:-1]})
    with pytest.raises(refmodel.InputError, match="5G NR codes"):
        refmodel.load_design(overrides={"rate_match.prune": True})
