"""The working of a mismatch, against examples worked on paper."""

import pytest

from tests.comparison.hardware import Rig
from tests.helpers import design_on

H = [[1, 1, 1, 0], [1, 1, 0, 1]]
CHANNEL = [[30, 20, -7, 31]]
NORMALISED = {"check.rule": "normalised", "format.posterior": 6}


@pytest.mark.parametrize(
    ("settings", "memory", "inputs", "working"),
    [
        (
            {},
            "c2v",
            {"columns": [0, 1, 2], "v2c": [30, 20, -7]},
            [
                "zmin = min(size[1], size[2]) = min(20, 7) = 7",
                "zsum = size[1] + size[2] = 20 + 7 = 27",
                "divide() = 7 * (10 * 27 - 11 * 7) // (10 * max(27, 1)) = 5",
                "g[0] = max(divide(), 0) = max(5, 0) = 5",
                "negative[0] = (v2c[1] < 0) ^ (v2c[2] < 0) = (20 < 0) ^ (-7 < 0) = 1",
                "c2v = -g[0] if negative[0] else g[0] = -5",
                "c2v = sat_c2v(-5) = -5",
            ],
        ),
        (
            NORMALISED,
            "v2c",
            {"channel": 30, "rows": [0, 1], "c2v": [-5, 15]},
            [
                "total = channel + c2v[0] + c2v[1] = 30 - 5 + 15 = 40",
                "v2c = sat_v2c(40 + 5) = 31, since 45 is outside -31 to 31",
            ],
        ),
        (
            {**NORMALISED, "variable.adders": "saturating"},
            "posterior",
            {"channel": 30, "rows": [0, 1], "c2v": [-5, 15]},
            [
                "posterior = clip(posterior + c2v[0], -31, 31) = clip(30 - 5, -31, 31) = 25",
                "posterior = sat_posterior(25 + 15) = 31, since 40 is outside -31 to 31",
            ],
        ),
        (
            {"check.rule": "offset", "decoder.schedule": "layered"},
            "posterior",
            {"columns": [0, 1, 2], "posterior": [30, 20, -7], "c2v": [0] * 3, "v2c": [30, 20, -7]},
            [
                "c2v[0] = -g[0] if negative[0] else g[0] = -6",
                "c2v[0] = clip(c2v[0], -31, 31) = clip(-6, -31, 31) = -6",
                "posterior = sat_posterior(30 - 6) = 24",
            ],
        ),
    ],
    ids=["m-nmsa", "wide", "saturating", "layered"],
)
def test_the_first_write_worked_through(tmp_path, settings, memory, inputs, working):
    order = {} if "decoder.schedule" in settings else {"hardware.order": "natural"}
    rig = Rig(tmp_path, design_on(H, {**order, **settings}), CHANNEL)
    lines = rig.writes()
    next(line for line in lines if line[2] == memory)[5] = 99
    first = rig.log(lines).first
    assert first.inputs == inputs
    assert list(first.working[-len(working) :]) == working
