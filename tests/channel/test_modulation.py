import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import refmodel
from refmodel.channel.fast import Drawn
from refmodel.channel.medium import Channel
from refmodel.channel.modulation import MODULATIONS
from refmodel.channel.noise import Link

every_modulation = pytest.mark.parametrize("name", MODULATIONS)


def symbols(name):
    bits = np.array(list(itertools.product((0, 1), repeat=MODULATIONS[name].bits)), np.uint8)
    return bits, MODULATIONS[name].levels(bits)[:, 0]


def test_the_mapping_is_that_of_5g():
    bits, levels = symbols("256qam")
    s = 1 - 2 * bits.T.astype(int)
    assert (levels[:, 0] == s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))).all()
    assert (levels[:, 1] == s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))).all()
    assert symbols("16qam")[1][:4].tolist() == [[1, 1], [1, 3], [3, 1], [3, 3]]
    assert symbols("bpsk")[1].tolist() == [[1], [-1]]


def test_8psk_has_the_mapping_of_dvb_s2():
    i, q = symbols("8psk")[1].T
    assert np.allclose(i + 1j * q, np.exp(1j * np.pi / 4 * np.array([1, 0, 4, 5, 2, 7, 3, 6])))


@every_modulation
def test_neighbours_differ_in_one_bit(name):
    bits, levels = symbols(name)
    squares = ((levels[:, None] - levels) ** 2).sum(axis=2)
    a, b = np.nonzero(np.isclose(squares, squares[squares > 0].min()))
    assert (levels**2).sum(axis=1).mean() == pytest.approx(MODULATIONS[name].energy)
    assert a.size and ((bits[a] != bits[b]).sum(axis=1) == 1).all()


@every_modulation
def test_llrs_equal_a_search_of_the_whole_constellation(name):
    bits, levels = symbols(name)
    y = np.random.default_rng(1).uniform(-40, 40, (500, levels.shape[1]))
    squares = ((y[:, None] - levels) ** 2).sum(axis=2)
    nearest = [[squares[:, column == b].min(axis=1) for column in bits.T] for b in (0, 1)]
    expected = (np.array(nearest[1]) - nearest[0]).T / (2 * 0.7)
    np.testing.assert_allclose(MODULATIONS[name].llrs(y[:, None], 0.7), expected, atol=1e-9)


def gray_qam_ber(bits, ebn0):
    """Cho and Yoon's exact expression (IEEE Transactions on Communications 50, 2002)."""
    side, total = 2 ** (bits // 2), 0
    distance = np.sqrt(3 * bits * ebn0 / (side**2 - 1))
    for k in range(1, bits // 2 + 1):
        for i in range(side - side // 2**k):
            x = i * 2 ** (k - 1) / side
            weight = (-1) ** int(x) * (2 ** (k - 1) - int(x + 0.5))
            total += weight * 2 * norm.sf((2 * i + 1) * distance) / side
    return total / (bits // 2)


def gray_8psk_ber(ebn0):
    """From the chance that the phase is off by more than 1/8 and 3/8 of pi, by Craig's integral."""

    def beyond(angle):
        area = quad(
            lambda t: np.exp(-3 * ebn0 * (np.sin(angle) / np.sin(t)) ** 2), 0, np.pi - angle
        )
        return area[0] / np.pi

    # Points 1, 2, 3 and 4 steps away differ in 1, 2, 2 and 2 bits on average.
    return (beyond(np.pi / 8) + beyond(3 * np.pi / 8)) / 3


@every_modulation
@pytest.mark.parametrize("ebn0", [3.0, 9.0])
def test_uncoded_error_rates_match_theory(name, ebn0):
    code = refmodel.load_design(overrides={"code": "wimax-960-1/2"}).code  # whole symbols
    drawn = Drawn(Link(code, ebn0, 5, Channel(modulation=name)), 0, 2000)
    wrong = ((drawn.llr() < 0) != drawn.codeword).mean(axis=1)
    # The energy of a bit that is sent is the rate times that of an information bit.
    ratio, bits = 10 ** (ebn0 / 10) / 2, max(MODULATIONS[name].bits, 2)
    theory = gray_8psk_ber(ratio) if name == "8psk" else gray_qam_ber(bits, ratio)
    assert abs(wrong.mean() - theory) < 4 * wrong.std() / np.sqrt(wrong.size)
    assert wrong.mean() == pytest.approx(theory, rel=0.08)
