import hashlib
import subprocess
import sys
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import refmodel
from refmodel.channel import fast, frames
from refmodel.channel.fast import Drawn
from refmodel.channel.llr import received_batch
from refmodel.channel.medium import Channel
from refmodel.channel.modulation import MODULATIONS
from refmodel.channel.noise import Link, NoisyFrames
from refmodel.datapath import quantiser
from tests.helpers import design_on, random_matrix

NR = {"code": "nr-bg2-z10", "matrix.filler": 12}
DESIGNS = {
    "odd length": lambda: design_on(random_matrix(1, 9, 23)),
    "punctured": lambda: refmodel.load_design(None, NR),
    "shortened": lambda: refmodel.load_design(None, NR | {"rate_match.transmitted": 201}),
    "repeated to N": lambda: refmodel.load_design(None, NR | {"rate_match.transmitted": 520}),
    "repeated": lambda: refmodel.load_design(None, NR | {"rate_match.transmitted": 1501}),
    "sent three times": lambda: refmodel.load_design(
        None, NR | {"rate_match.transmitted": 300, "rate_match.retransmissions": [2, 3]}
    ),
}


@pytest.fixture(scope="module")
def designs():
    return {name: make() for name, make in DESIGNS.items()}


def only_batch(*arguments):
    (batch,) = NoisyFrames(*arguments).batches()
    return batch


def test_a_frame_is_what_the_manual_says():
    def word(stream, number):
        key = int(hashlib.sha256(f"{stream} 9 2500000".encode()).hexdigest()[:16], 16)
        x = (key + (number + 1) * 0x9E3779B97F4A7C15) % 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    batch, k, variance = only_batch(refmodel.load_design(), 2.5, 9, 71), 70, 10**-0.25
    bits = [word("bits", k // 64 * 324 + j) >> k % 64 & 1 for j in range(324)]
    assert batch.codeword[k, :324].tolist() == bits
    for i in range(648):
        n = 648 * k + i
        draw = (word("coarse", n // 4) >> 16 * (n % 4) & 0xFFFF) << 36 | word("fine", n) >> 28
        noise = variance**0.5 * NormalDist().inv_cdf((draw + 0.5) / 2**52)
        y = 1 - 2 * int(batch.codeword[k, i]) + noise
        assert batch.llr[k, i] == pytest.approx(2 * y / variance, abs=1e-12)


PINNED = {
    "bpsk": "393136504bf7bf6a",
    "qpsk": "393136504bf7bf6a",
    "16qam": "e7cc03cb419bbc7b",
    "64qam": "8e56df4d7cbfd397",
    "256qam": "343530078619a821",
}


@pytest.mark.parametrize(("name", "digest"), PINNED.items())
def test_the_frames_never_change(name, digest):
    batch = only_batch(refmodel.load_design(), 2.5, 0, 70, Channel(modulation=name))
    content = batch.llr.astype("<f8").tobytes() + batch.codeword.tobytes()
    assert hashlib.sha256(content).hexdigest()[:16] == digest


def test_a_frame_depends_on_neither_the_count_nor_the_batches_nor_the_widths(monkeypatch):
    design = refmodel.load_design()
    whole = only_batch(design, 2.0, 3, 100)
    monkeypatch.setattr(frames, "BATCH_VALUES", 648 * 7)
    pieces = list(NoisyFrames(design.changed({"format.channel": 4}), 2.0, 3, 90).batches())
    assert len(pieces) == 13
    np.testing.assert_array_equal(np.concatenate([p.llr for p in pieces]), whole.llr[:90])
    assert sum(p.clipped for p in pieces) == np.count_nonzero(abs(whole.llr[:90]) >= 3.75)


def test_each_seed_and_each_point_has_its_own_noise():
    design = refmodel.load_design()
    llr = [only_batch(design, *point, 20).llr.ravel() for point in ((2, 0), (2, 1), (2.001, 0))]
    assert abs(np.corrcoef(llr) - np.eye(3)).max() < 0.04


@pytest.mark.parametrize("name", DESIGNS)
def test_llrs_have_the_mean_and_variance_of_their_repetitions(designs, name):
    code = designs[name].code
    batch = only_batch(designs[name], 1.0, 0, 600)
    assert not code.matrix.syndrome(batch.codeword).any()
    assert batch.codeword[:, code.information & ~code.filler].mean() == pytest.approx(0.5, abs=0.02)
    assert not batch.codeword[:, code.filler].any()
    assert (batch.channel[:, code.filler] == 31).all()
    assert not batch.llr[:, code.punctured].any()
    times = np.bincount(code.transmitted, minlength=code.matrix.columns)
    for count in set(times) - {0}:
        llr = (batch.llr * (1.0 - 2 * batch.codeword))[:, times == count]
        mean = count * 4 * code.rate * 10**0.1
        assert (llr.mean(), llr.var()) == pytest.approx((mean, 2 * mean), rel=0.04)


ERASURES = st.sampled_from([0.0, 0.0, 0.3])


@settings(max_examples=300)
@given(
    name=st.sampled_from(list(DESIGNS)),
    channel=st.builds(Channel, erasure=ERASURES)
    | st.builds(Channel, st.sampled_from(["bsc", "bec"]))
    | st.builds(Channel, st.just("bsc"), erasure=ERASURES)
    | st.builds(Channel, modulation=st.sampled_from(list(MODULATIONS)), erasure=ERASURES)
    | st.builds(
        Channel, st.just("rayleigh"), st.sampled_from(list(MODULATIONS)), st.integers(1, 30)
    ),
    read=st.just({})
    | st.lists(
        st.floats(-9, 9).map(lambda x: round(x, 1)), min_size=1, max_size=5, unique=True
    ).map(
        lambda cuts: {
            "quantiser.thresholds": sorted(cuts),
            "quantiser.levels": [-1, 1, 0, -1, 1, 1][: len(cuts) + 1],
        }
    ),
    ebn0=st.floats(-5, 15) | st.sampled_from([-100, 100]),
    seed=st.integers(0, 2**64 - 1),
    first=st.integers(0, 200) | st.integers(0, 10**13),
    count=st.integers(1, 70),
    changes=st.fixed_dictionaries(
        {
            "format.channel": st.integers(2, 16),
            "format.range": st.sampled_from(["symmetric", "full"]),
            "quantiser.rounding": st.sampled_from(list(quantiser.ROUNDINGS)),
            "quantiser.step": st.floats(0.01, 4),
            "quantiser.soft_buffer": st.none() | st.integers(2, 16),
        }
    ),
)
def test_the_fast_frames_equal_the_plain_ones(
    designs, name, channel, read, ebn0, seed, first, count, changes
):
    design = designs[name].changed(changes | read)
    link = Link(design.code, ebn0, seed, channel)
    drawn, codewords = Drawn(link, first, count), link.codewords(first, count)
    llr, received = link.llrs(first, codewords), link.received(first, codewords)
    for each in (design, designs[name]):
        expected = received_batch(each, received, codewords).channel
        np.testing.assert_array_equal(drawn.channel(each), expected)
    np.testing.assert_array_equal(drawn.codeword, codewords)
    np.testing.assert_array_equal(drawn.llr(), llr)


@pytest.mark.parametrize("rounding", quantiser.ROUNDINGS)
def test_the_compiled_quantiser_breaks_ties_as_the_plain_one_does(rounding):
    design = refmodel.load_design(None, {"quantiser.rounding": rounding, "format.range": "full"})
    ties = np.append(np.arange(-70, 70) / 4, [-np.inf, np.inf])
    llr = np.concatenate([ties, np.nextafter(ties, -np.inf), np.nextafter(ties, np.inf)])
    settings = design.quantiser, design.format.of("channel")
    np.testing.assert_array_equal(fast.quantise(llr, *settings), quantiser.quantise(llr, *settings))


@pytest.mark.parametrize(("rounding", "shift"), [("nearest-away", 0.5), ("floor", 1.0)])
@pytest.mark.parametrize("bit", [0, 1])
def test_the_quantised_noise_has_its_exact_distribution(rounding, shift, bit):
    design = refmodel.load_design(None, {"quantiser.rounding": rounding})
    drawn, mean = Drawn(Link(design.code, 2.0, 1), 0, 10_000), 2 * 10**0.2
    seen = np.bincount(drawn.channel(design)[drawn.codeword == bit] + 31, minlength=63)
    bounds = np.array([-np.inf, *(np.arange(-31, 31) + shift) * 0.5, np.inf])
    expected = seen.sum() * np.diff(stats.norm.cdf(bounds, (1 - 2 * bit) * mean, (2 * mean) ** 0.5))
    rare = expected < 10
    pooled = [np.append(counts[~rare], counts[rare].sum()) for counts in (seen, expected)]
    assert stats.chisquare(*pooled).pvalue > 0.001


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((float("nan"), 0, 1), "Eb/N0 is nan"),
        ((4000, 0, 1), "from -100 to 100 dB"),
        ((1, -1, 1), "the seed is -1"),
        ((1, 2**64, 1), "from 0 to 2"),
        ((1, 0, 0), "0 frames"),
        ((1, 0.5, 1), "the seed is 0.5"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(refmodel.InputError, match=message):
        NoisyFrames(refmodel.load_design(), *arguments)


def test_a_code_of_rate_zero_is_refused():
    with pytest.raises(refmodel.InputError, match="no information bits"):
        NoisyFrames(design_on(np.eye(3)), 1, 0, 1)


def test_the_plain_path_needs_neither_numba_nor_scipy():
    program = (
        "import sys, refmodel; from refmodel.channel.noise import NoisyFrames\n"
        "list(NoisyFrames(refmodel.load_design(), 2.5, 0, 8).batches())\n"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
