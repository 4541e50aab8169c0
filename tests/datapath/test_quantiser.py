import numpy as np
import pytest
from fxpmath import Fxp
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.datapath.formats import Format
from refmodel.datapath.quantiser import clipped, quantise
from refmodel.datapath.settings import Quantiser

FXPMATH = {
    "nearest-away": "nearest_away",
    "nearest-even": "around",
    "nearest-up": "nearest_posinf",
    "floor": "floor",
    "toward-zero": "trunc",
}


def six_bits(llr, rounding="nearest-away", span="symmetric", step=1.0):
    return quantise(np.array(llr), Quantiser(rounding, step), Format(6, 1, span)).tolist()


@settings(max_examples=60)
@given(
    st.lists(st.integers(-(2**20), 2**20) | st.integers(-200, 200), min_size=1, max_size=20),
    st.sampled_from(list(FXPMATH)),
    st.integers(2, 16),
    st.integers(0, 3),
)
def test_equals_fxpmath(sixteenths, rounding, width, fraction):
    llr = np.array(sixteenths) / 16
    expected = Fxp(llr, True, width, fraction, rounding=FXPMATH[rounding], overflow="saturate")
    actual = quantise(llr, Quantiser(rounding, 2.0**-fraction), Format(width, fraction, "full"))
    assert actual.tolist() == expected.val.tolist()


@pytest.mark.parametrize("rounding", ["nearest-away", "nearest-even", "nearest-up"])
def test_the_double_just_below_a_half_rounds_to_zero(rounding):
    assert six_bits([0.49999999999999994, -0.49999999999999994], rounding) == [0, 0]


def test_infinity_and_overflow_saturate():
    assert six_bits([np.inf, -np.inf, 1e308, -1e308], step=1e-9) == [31, -31, 31, -31]
    assert six_bits([np.inf, -np.inf], span="full") == [31, -32]


def test_divides_rather_than_multiplying_by_a_reciprocal():
    assert six_bits([0.3], "floor", step=0.1) == [2]  # 0.3 / 0.1 is 2.9999999999999996


def test_counts_only_what_saturation_changes():
    llr = np.array([31.4, 31.5, -31.5, np.inf, 0])
    assert clipped(llr, Quantiser("nearest-away", 1.0), Format(6, 0, "symmetric")) == 3
    assert clipped(llr * 1e4, Quantiser("floor", 1.0), Format(16, 0, "full")) == 4


def test_thresholds_and_levels():
    word, settings = Format(5, 1, "full"), Quantiser("floor", 0.5, (-2, 0, 3), (-9, -2, 1, 7))
    cases = {-np.inf: -16, -50: -9, -2: -9, -1.9: -2, -1e-300: -2, 0: 0}
    cases |= {1e-300: 1, 2.9: 1, 3: 7, 1e300: 7, np.inf: 15}
    assert quantise(np.array([*cases]), settings, word).tolist() == [*cases.values()]
    assert clipped(np.array([-50.0, 1e300]), settings, word) == 0
