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


CORE = """from refmodel.datapath import *

def layer(posterior, c2v):
    t = [saturate(p - r, 7) for p, r in zip(posterior, c2v)]
    m = [abs(x) for x in t]
    m1, m2 = two_least(m)
    i = argmin(abs(x) for x in t)
    flip = odd_of_others([x < 0 for x in t])
    g = [m2 if k == i else round_shift(m1, 1) for k in range(len(t))]
    new = [-x if s else x for x, s in zip(g, flip)]
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)])

def stop(syndrome, changed, history):
    return dict(stop=syndrome == 0 and changed < 9 and history[1][0] < 0)
"""


def test_helpers_are_shown_as_calls_and_nothing_read_is_hidden(tmp_path):
    (tmp_path / "core.py").write_text(CORE)
    design = design_on(H, {"decoder.schedule": "layered", "datapath.file": tmp_path / "core.py"})
    rig = Rig(tmp_path, design, CHANNEL, trace="io")
    first = rig.log([[0, 0, "c2v", 0, 0, 99, 0, 0]], memories=["c2v"]).first
    working = [line.partition(": ")[2].strip() for line in first.working]
    for step in (
        "t[0] = saturate(posterior[0] - c2v[0], 7) = saturate(30 - 0, 7) = 30",
        "m1 = two_least(m)[0] = two_least([30, 20, 7])[0] = 7",
        "m2 = two_least(m)[1] = two_least([30, 20, 7])[1] = 20",
        "i = argmin([30, 20, 7]) = 2",
        "flip[0] = odd_of_others([0, 0, 1])[0] = (20 < 0) ^ (-7 < 0) = 1",
        "g[0] = m2 if 0 == i else round_shift(m1, 1) = round_shift(7, 1) = 4",
    ):
        assert step in working, working
    first = rig.hdf5({"/frames/iterations": [9]}).first
    # Column 2 is sent +20, and so changes its sign.
    assert first.working[0] == "stop() reads syndrome = 0, history[1][0] = -1, changed = 1"
