import itertools

import numpy as np
import pytest
from scipy.stats import norm

import refmodel
from refmodel.channel.fast import Drawn
from refmodel.channel.modulation import MODULATIONS
from refmodel.channel.noise import Link

every_modulation = pytest.mark.parametrize("name", MODULATIONS)


def symbols(name):
    bits = np.array(list(itertools.product((0, 1), repeat=MODULATIONS[name].bits)), np.uint8)
    return bits, MODULATIONS[name].levels(bits)


def test_the_mapping_is_that_of_5g():
    bits, levels = symbols("256qam")
    s = 1 - 2 * bits.T.astype(int)
    assert (levels[:, 0] == s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))).all()
    assert (levels[:, 1] == s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))).all()
    assert symbols("16qam")[1][:4].tolist() == [[1, 1], [1, 3], [3, 1], [3, 3]]
    assert symbols("bpsk")[1].tolist() == [[1], [-1]]


@every_modulation
def test_neighbours_differ_in_one_bit(name):
    bits, levels = symbols(name)
    a, b = np.nonzero(((levels[:, None] - levels) ** 2).sum(axis=2) == 4)
    assert a.size and ((bits[a] != bits[b]).sum(axis=1) == 1).all()


@every_modulation
def test_llrs_equal_a_search_of_the_whole_constellation(name):
    bits, levels = symbols(name)
    y = np.random.default_rng(1).uniform(-20, 20, (500, levels.shape[1]))
    squares = ((y[:, None] - levels) ** 2).sum(axis=2)
    nearest = [[squares[:, column == b].min(axis=1) for column in bits.T] for b in (0, 1)]
    expected = (np.array(nearest[1]) - nearest[0]).T / (2 * 0.7)
    np.testing.assert_allclose(MODULATIONS[name].llrs(y, 0.7), expected, atol=1e-9)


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


@every_modulation
@pytest.mark.parametrize("ebn0", [3.0, 9.0])
def test_uncoded_error_rates_match_theory(name, ebn0):
    code = refmodel.load_design().code
    drawn = Drawn(Link(code, ebn0, 5, name), 0, 2000)
    wrong = ((drawn.llr() < 0) != drawn.codeword).mean(axis=1)
    # The energy of a bit that is sent is the rate times that of an information bit.
    theory = gray_qam_ber(max(MODULATIONS[name].bits, 2), 10 ** (ebn0 / 10) / 2)
    assert abs(wrong.mean() - theory) < 4 * wrong.std() / np.sqrt(wrong.size)
    assert wrong.mean() == pytest.approx(theory, rel=0.08)
