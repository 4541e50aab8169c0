import math

import pytest
from fxpmath import Fxp
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.datapath.floating import FloatingPoint
from tests.helpers import design_on


class Units:
    """The graphs of a design's keys. Its rows 0 and 1 lie on a cycle, and its row 2 does not."""

    def __init__(self, **sections):
        self.datapath = design_on([[1, 1, 0], [1, 1, 0], [0, 1, 1]], sections).datapath

    def check(self, others):
        return self.datapath.graph("check", len(others) + 1)({"v2c": [0, *others]})["c2v"][0]

    def variable(self, channel, c2v, rows=()):
        inputs = {"channel": [channel], "c2v": c2v, "rows": rows}
        outputs = self.datapath.graph("variable", len(c2v))(inputs)
        return outputs["posterior"][0], outputs["v2c"]


@pytest.mark.parametrize(
    ("rounding", "rtl"),
    [
        ("floor", lambda x: (3 * x) >> 2),
        ("ceil", lambda x: x - (x >> 2)),
        ("nearest", lambda x: (6 * x + 4) >> 3),
    ],
)
def test_three_quarters_equals_the_rtl_idiom(rounding, rtl):
    unit = Units(check={"rule": "normalised", "rounding": rounding})
    for x in range(32):
        assert unit.check([x, 31]) == rtl(x)
        assert unit.check([x, -31]) == -rtl(x)


@pytest.mark.parametrize(
    ("sections", "others", "c2v"),
    [
        ({"check": {"rule": "min-sum"}}, [-3, -9, 4], 3),
        ({"check": {"rule": "offset", "offset": 2}}, [-3, 9], -1),
        ({"check": {"rule": "offset", "offset": 4}}, [-3, 9], 0),
        ({"check": {"rule": "table", "table": [2, 0, 5]}}, [0, -9], -2),
        ({"check": {"rule": "table", "table": [2, 0, 50]}}, [7, 9], 31),
        ({}, [], 31),
        ({}, [-9], -9),
        ({}, [0, 0], 0),
        ({}, [10, 12], 5),  # exactly 10 - 110/22, which a float 1.1 makes 4.999...
        ({"check": {"rounding": "nearest"}}, [5, 6], 3),  # 2.5
        ({"check": {"beta": 3}}, [10, 10], 0),
        ({"format": {"c2v": 3, "range": "full"}}, [-20], -4),
        ({"format": {"c2v": 3, "range": "full"}}, [20], 3),
        ({"format": {"range": "full"}}, [-32], -32),
        ({"format": {"range": "full"}, "check": {"rule": "min-sum"}}, [-32, -32], 31),
        ({"format": {"range": "full", "most_negative": "clamp"}}, [-32], -31),
        ({"format": {"range": "full", "most_negative": "wrap"}}, [-32], 0),
    ],
)
def test_check(sections, others, c2v):
    assert Units(**sections).check(others) == c2v


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ({}, (31, [20, 20, 31])),
        ({"subtract_from": "posterior"}, (31, [1, 1, 31])),
        ({"adders": "saturating"}, (1, [-29, -29, 31])),
    ],
)
def test_variable(variable, expected):
    unit = Units(format={"posterior": 6}, variable=variable)
    assert unit.variable(20, [30, 30, -30]) == expected


def test_reweighting_rounds_the_magnitude_and_subtracts_the_whole_message():
    unit = Units(reweight={"mode": "cycles", "rho": "1/2"})
    assert unit.variable(1, [-7, 5], [1, 2]) == (3, [10, -2])


@settings(max_examples=25)
@given(st.lists(st.integers(-32, 31), min_size=2, max_size=6), st.integers(2, 7))
def test_saturating_adders_equal_fxpmath(values, width):
    total = Fxp(values[0], True, width, 0, overflow="saturate")
    for value in values[1:]:
        total.set_val(total() + value)
    unit = Units(format={"posterior": width, "range": "full"}, variable={"adders": "saturating"})
    assert unit.variable(values[0], values[1:])[0] == total()


def floating(**sections):
    design = design_on([[1, 1]], sections)
    return FloatingPoint(design.check, design.quantiser.step)


@given(st.lists(st.floats(-12, 12), min_size=1, max_size=8))
def test_sum_product_is_the_tanh_rule(others):
    expected = 2 * math.atanh(math.prod(math.tanh(x / 2) for x in others))
    actual = floating(check={"rule": "sum-product"}).check(others)
    assert actual == pytest.approx(expected, abs=1e-9)


def test_sum_product_keeps_its_precision_where_tanh_is_one():
    c2v = floating(check={"rule": "sum-product"}).check([200.0, -200.0])
    assert c2v == pytest.approx(math.log(2) - 200)


def test_the_float_offset_is_in_llr_units():
    unit = floating(check={"rule": "offset", "offset": 3}, quantiser={"step": 0.25})
    assert unit.check([-2.0, 5.0]) == -1.25
