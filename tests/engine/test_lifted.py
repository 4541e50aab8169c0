"""A block's rows in the lanes, beside the plain model and beside frames in the lanes."""

import random

import numpy as np
import pytest

from refmodel import decode, decode_float, load_design
from refmodel.codes.matrix import Matrix
from refmodel.datapath.source import Source
from refmodel.engine.decode import _decoder
from refmodel.engine.ir.target import current_target
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.lanes import LaneDecoder
from refmodel.reference.decoder import decode_plain
from tests.datapath.random_files import random_file
from tests.engine.test_datapaths import (
    assert_decodes_as_the_plain_model,
    assert_steps_as_the_plain_model,
)
from tests.engine.test_decode import noisy
from tests.helpers import ROOT, assert_same_results, design_on, random_matrix
from tests.strategies import random_channel, random_settings

DVB = {"code": "dvbs2-short-1/2", "matrix.lifting": 360}


def lifted_matrix(seed, z, flawed=False):
    """A flawed one has a cell of two circulants, and lacks an edge."""
    rng, base = np.random.default_rng(seed), random_matrix(seed, 2 + seed % 4, 5, 0.5)
    row, column = base.edge_row.tolist(), base.edge_column.tolist()
    shifts = rng.integers(0, z, len(row)) * (rng.random(len(row)) < 0.8)
    if flawed:
        row, column = [*row, row[0]], [*column, column[0]]
        shifts = np.append(shifts, shifts[0] + rng.integers(2, z - 1))
    u = np.arange(z)[:, None]
    ones = np.multiply(row, z) + u, np.multiply(column, z) + (u + shifts) % z
    return Matrix(
        base.rows * z, base.columns * z, *(each.ravel()[int(flawed) :] for each in ones), z
    )


def random_lifted_design(seed, flawed=False):
    rng = random.Random(seed)
    matrix = lifted_matrix(seed, rng.choice([8, 11, 16, 27, 32, 40, 64, 81]), flawed)
    settings = random_settings(rng, ["layered", "flooding"][seed % 2]) | {
        "decoder.stop": rng.choice(["syndrome", "syndrome", "unchanged", "on-the-fly"]),
        "decoder.first_test": rng.choice([0, 1, 1]),
    }
    if seed % 2 == 0 and rng.random() < 0.5:
        layers = matrix.rows // matrix.lifting
        settings["decoder.layer_order"] = rng.sample(range(layers), layers)
    if seed % 3:
        settings["datapath.file"] = Source("random.py", random_file(seed))
    if rng.random() < 0.3:  # the blocks in any order
        z, pairs = matrix.lifting, zip(matrix.edge_row, matrix.edge_column, strict=True)
        pairs = sorted(pairs, key=lambda pair: (pair[0] // z * 5 + pair[1] // z) * 7 % 31)
        settings["decoder.edge_order"] = Source("edges", "".join(f"{r} {c}\n" for r, c in pairs))
    return design_on(matrix, settings)


def layout_for(design, frames):
    return _decoder(design, False).layout_for(frames)[0]


@pytest.mark.parametrize("seed", range(10))
def test_random_designs_and_files(seed, monkeypatch):
    monkeypatch.setenv("REFMODEL_CPU", "generic" if seed % 5 == 0 else "native")
    design = random_lifted_design(seed, flawed=seed > 5)
    channel = random_channel(seed, design, 2)
    assert layout_for(design, 2) is (Lanes.STRIP if seed > 5 else Lanes.ROWS)
    assert_steps_as_the_plain_model(design, channel[0])
    assert_same_results(decode(design, channel), decode_plain(design, channel))


@pytest.mark.parametrize(
    ("floating", "settings"),
    [
        (False, {"code": "wifi-1944-1/2", "decoder.schedule": "layered"}),
        (False, {"code": "nr-bg2-z72", "decoder.stop": "crc", "decoder.crc": "24b"}),
        (True, {"code": "wifi-648-1/2", "check.rule": "sum-product"}),
        (False, {**DVB, "decoder.schedule": "layered", "format.posterior": 10}),
        (True, {**DVB, "check.rule": "sum-product"}),
    ],
)
def test_both_layouts_agree_on_real_codes(floating, settings, monkeypatch):
    design = load_design(None, settings)
    frames = noisy(design, 16, 0.75) * (0.5 if floating else 1)
    results = []
    for kind in (Lanes.FRAMES, Lanes.STRIP if DVB.items() <= settings.items() else Lanes.ROWS):
        lanes = current_target().vector_bytes // (8 if floating else 1)
        monkeypatch.setattr(LaneDecoder, "layout_for", lambda *_, chosen=(kind, lanes): chosen)
        results.append((decode_float if floating else decode)(design, frames))
    assert len(set(results[0].iterations.tolist())) > 1
    assert_same_results(*results)


def test_rows_are_chosen_for_few_frames_and_for_large_codes():
    small, large = (load_design(None, {"code": code}) for code in ("wifi-648-1/2", "nr-bg1-z384"))
    assert [layout_for(small, frames) for frames in (1, 6400)] == [Lanes.ROWS, Lanes.FRAMES]
    assert [layout_for(large, frames) for frames in (1, 6400)] == [Lanes.ROWS] * 2


@pytest.mark.parametrize(
    ("hardware", "kind"),
    [
        ({}, Lanes.ROWS),
        ({"timetable": "optimised", "bypass": 1}, Lanes.ROWS),
        ({"stall": False}, Lanes.FRAMES),
        ({"write_back": "accumulate"}, Lanes.FRAMES),
    ],
)
def test_rows_are_chosen_for_a_pipeline_that_has_no_hazard(hardware, kind):
    hardware = {"architecture": "block-serial", "check_latency": 4, **hardware}
    decoder = {"schedule": "layered", "layer_order": [2, 0, 3, 1], "iterations": 3}
    design = design_on(lifted_matrix(2, 16), {"decoder": decoder, "hardware": hardware})
    assert layout_for(design, 2) is kind
    assert_decodes_as_the_plain_model(design, random_channel(0, design, 2), 2)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/decoders/*.toml")), ids=lambda p: p.stem
)
def test_one_frame_of_each_example_has_its_rows_in_the_lanes(path):
    assert layout_for(load_design(path), 1) in (Lanes.ROWS, Lanes.STRIP)


def test_memories_that_are_read_to_no_effect():
    text = """
def layer(posterior, c2v, state):
    return dict(posterior=posterior[::-1], v2c=state, tally=[c2v[0]])
"""
    keys = {"datapath.file": Source("a.py", text), "decoder.schedule": "layered"}
    design = design_on(lifted_matrix(2, 16), keys)
    assert layout_for(design, 1) is Lanes.ROWS
    assert_decodes_as_the_plain_model(design, random_channel(0, design, 1), 1)
