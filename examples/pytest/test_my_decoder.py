"""Hold a decoder to refmodel's vectors. Run with: python -m pytest examples/pytest"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import refmodel

DESIGN = Path(__file__).with_name("design.toml")
FRAMES = {"noisy": ["--ebn0", "3", "--frames", "20"], "corners": ["--corners"]}
MESSAGE_LIMIT, POSTERIOR_LIMIT, OFFSET, ITERATIONS = 15, 63, 1, 8


def my_decode(row, column, channel):
    """Stands in for your own model: replace it with a call to your C code, simulator or board.

    This is flooding offset min-sum over the edges (row, column), as design.toml describes.
    """
    channel = channel.astype(int)
    v2c, c2v, count = channel[column], np.zeros(len(row), int), 0
    while count < ITERATIONS:
        for check in range(row.max() + 1):
            edges = np.flatnonzero(row == check)
            least, second = np.sort(abs(v2c[edges]))[:2]
            size = np.where(abs(v2c[edges]) == least, second, least)
            negative = (v2c[edges] < 0) ^ bool((v2c[edges] < 0).sum() % 2)
            c2v[edges] = np.where(negative, -1, 1) * np.maximum(size - OFFSET, 0)
        total = channel.copy()
        np.add.at(total, column, c2v)
        v2c = (total[column] - c2v).clip(-MESSAGE_LIMIT, MESSAGE_LIMIT)
        count += 1
        if not (np.bincount(row, total[column] < 0) % 2).any():
            break
    return total.clip(-POSTERIOR_LIMIT, POSTERIOR_LIMIT), count


@pytest.fixture(params=FRAMES)
def golden(request, tmp_path):
    """A team that keeps its vector files under version control would open those instead."""
    path = tmp_path / "golden.h5"
    command = ["vectors", DESIGN, *FRAMES[request.param], "--trace", "io", "-o", path]
    subprocess.run([sys.executable, "-m", "refmodel", *command], check=True)
    with refmodel.open_vectors(path) as vectors:
        yield vectors


def test_every_frame_matches(golden):
    row, column = golden["/code/row"][:], golden["/code/column"][:]
    assert golden.frames > 0
    for frame in range(golden.frames):
        posterior, iterations = my_decode(row, column, golden["/frames/llr"][frame])
        assert iterations == golden["/frames/iterations"][frame], f"frame {frame}"
        expected = golden["/frames/posterior"][frame]
        np.testing.assert_array_equal(posterior, expected, f"frame {frame}")
