import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import refmodel
from refmodel.channel import generator, kernels
from refmodel.channel.noise import Link

LAST = 2**52 - 1


def test_the_words_are_splitmix64():
    # The published first outputs for the seed 1234567.
    assert generator.words(1234567, 0, 5).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**70), st.integers(0, 20))
def test_any_word_can_be_computed_alone(key, first, skip):
    assert generator.words(key, first, 21)[skip] == generator.words(key, first + skip, 1)[0]


def test_a_key_is_the_start_of_a_digest():
    digest = hashlib.sha256(b"coarse 7 -2500000").hexdigest()
    assert generator.stream_key("coarse 7 -2500000") == int(digest[:16], 16)
    code = refmodel.load_design().code
    assert Link(code, -2.5, 7).key("coarse") == int(digest[:16], 16)
    assert Link(code, 0.1 + 0.2).key("bits") == Link(code, 0.3).key("bits")


def edge_draws():
    """Both ends, every power of two, and each side of the bounds between the three regions."""
    bounds = [int(p * 2**52) + d for p in (0.075, np.exp(-25), 0.5) for d in range(-3, 4)]
    low = np.array([*bounds, *(2**n - 1 for n in range(52))], np.uint64)
    return np.concatenate([low, LAST - low, generator.draws(1, 2, 0, 1, 50_000)[0]])


def test_normal_inverts_the_distribution():
    draws = edge_draws()
    expected = special.ndtri((draws + 0.5) / 2**52)
    np.testing.assert_allclose(generator.normal(draws), expected, rtol=4e-15)


def test_the_compiled_normal_is_the_same_to_the_last_bit():
    draws = edge_draws()
    q, z = (draws + 0.5) / 2**52 - 0.5, np.empty(draws.size)
    kernels.normals(q, z, np.empty(q.size + 1, np.uint32), np.empty(q.size))
    np.testing.assert_array_equal(z, generator.normal(draws))


@pytest.fixture(scope="module")
def noise():
    return generator.normal(generator.draws(3, 4, 10**9, 1000, 501))


def test_the_noise_is_normal(noise):
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize("lag", [1, 2, 3, 4, 500, 501, 504])
def test_the_noise_is_white(noise, lag):
    for values in (noise.ravel(), noise.ravel() ** 2):
        assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / np.sqrt(noise.size)
