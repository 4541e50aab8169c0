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
                "sign = -, with 1 of the other v2c below 0",
                "zmin = 7, zsum = 27",
                "zmin - beta * zmin^2 / zsum = 7 - 11/10 * 7^2 / 27 = 1351/270 (5.0037)",
                "g = max(floor of that, 0) = 5",
                "c2v = sat_c2v(-5) = -5",
            ],
        ),
        (
            NORMALISED,
            "v2c",
            {"channel": 30, "rows": [0, 1], "c2v": [-5, 15]},
            [
                "total = 30 - 5 + 15 = 40",
                "posterior = sat_posterior(40) = 31, since 40 is outside -31 to 31",
                "total - c2v = 40 + 5 = 45",
                "v2c = sat_v2c(45) = 31, since 45 is outside -31 to 31",
            ],
        ),
        (
            {**NORMALISED, "variable.adders": "saturating"},
            "posterior",
            {"channel": 30, "rows": [0, 1], "c2v": [-5, 15]},
            [
                "total = sat_posterior(30 - 5) = 25",
                "total = sat_posterior(25 + 15) = 31, since 40 is outside -31 to 31",
                "posterior = sat_posterior(31) = 31",
            ],
        ),
        (
            {"check.rule": "offset", "decoder.schedule": "layered"},
            "posterior",
            {"columns": [0, 1, 2], "posterior": [30, 20, -7], "c2v": [0] * 3, "v2c": [30, 20, -7]},
            [
                "g = max(7 - 1, 0) = 6",
                "c2v = sat_c2v(-6) = -6",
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
