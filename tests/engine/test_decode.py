import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel import InputError, decode, decode_float, load_design, quantise
from refmodel.datapath import floating
from refmodel.design.keys import SCHEDULES
from refmodel.engine.stepper import Stepper
from refmodel.reference.decoder import decode_plain, decode_plain_float
from tests.datapath.oracle import STAGES, FixedPoint, Frame, iterate
from tests.helpers import assert_same_results, design_on, random_matrix
from tests.strategies import random_channel, random_design

seeds = st.integers(0, 10**6)
processors = st.sampled_from(["native", "generic"])


def noisy(design, frames, sigma=0.8):
    received = 1 + sigma * np.random.default_rng(1).normal(
        size=(frames, design.code.matrix.columns)
    )
    return quantise(design, 2 * received / sigma**2)


@pytest.mark.parametrize("schedule", SCHEDULES)
@settings(max_examples=14)
@given(seed=seeds, processor=processors, frames=st.sampled_from([1, 17, 17, 67]))
def test_equals_the_plain_model(schedule, seed, processor, frames):
    seed += SCHEDULES.index(schedule) * 10**7
    design = random_design(seed, schedule)
    channel = random_channel(seed, design, frames)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REFMODEL_CPU", processor)
        assert_same_results(decode(design, channel), decode_plain(design, channel))


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("rule", ["sum-product", "m-nmsa", "offset", "normalised"])
def test_the_float_engine_equals_the_plain_float_model(schedule, rule, monkeypatch):
    seed = 10 * SCHEDULES.index(schedule) + len(rule)
    monkeypatch.setenv("REFMODEL_CPU", "generic" if seed % 3 == 0 else "native")
    design = design_on(
        random_matrix(seed, 7, 13),
        {
            "check.rule": rule,
            "decoder": {"schedule": schedule, "group": 3, "threshold": 1, "iterations": 3},
            "reweight.mode": "cycles" if seed % 2 and schedule != "layered" else "none",
        },
    )
    llr = np.random.default_rng(seed).normal(1, 3, (11, 13)) * np.arange(1, 12)[:, None]
    fast, plain = decode_float(design, llr), decode_plain_float(design, llr)
    np.testing.assert_allclose(fast.posterior, plain.posterior, rtol=1e-9, atol=1e-9)
    assert fast.iterations.tolist() == plain.iterations.tolist()
    assert fast.hard.tolist() == plain.hard.tolist()


@pytest.mark.parametrize("schedule", ["flooding", "vertical"])
@pytest.mark.parametrize("stop", ["syndrome", "unchanged", "on-the-fly"])
def test_sum_product_on_ratios_from_tiny_llrs_to_far_past_its_ceiling(schedule, stop):
    decoder = {"schedule": schedule, "group": 3, "iterations": 4, "stop": stop}
    decoder["first_test"] = int(stop == "syndrome")
    design = design_on(
        random_matrix(2, 7, 13, 0.5), {"check.rule": "sum-product", "decoder": decoder}
    )
    assert design.code.matrix.row_weights.min() > 1
    rng = np.random.default_rng(0)
    llr = rng.normal(1, 1.5, (27, 13)) * np.logspace(-1, 4, 27)[:, None]
    llr[::4, 0], llr[1::4, 1], llr[2::8, 2] = 0, np.inf, -1e30
    fast, plain = decode_float(design, llr), decode_plain_float(design, llr)
    np.testing.assert_allclose(fast.posterior, plain.posterior, rtol=1e-11, atol=1e-11)
    for name in ("iterations", "converged", "hard"):
        assert getattr(fast, name).tolist() == getattr(plain, name).tolist()


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", list(floating.RULES))
def test_the_float_model_stays_finite(schedule, rule):
    decoder = {"schedule": schedule, "iterations": 2000, "early_stop": False}
    design = design_on(
        random_matrix(3, 6, 9, 0.4), {"check": {"rule": rule, "table": [0]}, "decoder": decoder}
    )
    llr = np.random.default_rng(0).choice([np.inf, -np.inf, 1e308, 0, 5e-324, -1], (30, 9))
    llr[0], llr[1] = np.inf, 0
    assert np.isfinite(decode_float(design, llr).posterior).all()
    assert np.isfinite(
        decode_plain_float(design.changed({"decoder.iterations": 3}), llr).posterior
    ).all()


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_any_number_of_frames_and_threads_with_stragglers(schedule):
    design = load_design(None, {"decoder.schedule": schedule, "decoder.iterations": 30})
    channel, stepper, expected = noisy(design, 700), Stepper(design), []
    for frame in channel:
        stepper.load(frame)
        count = next((k for k in range(1, 31) if stepper.iterate() or stepper.decisions()[1]), 30)
        expected.append((count, stepper.posterior.tolist()))
    assert len({count for count, _ in expected}) > 10
    for frames, threads in ((700, 1), (700, 3), (65, 2), (64, 1), (1, 4), (0, 1)):
        result = decode(design, channel[:frames], threads)
        actual = list(zip(result.iterations.tolist(), result.posterior.tolist(), strict=True))
        assert actual == expected[:frames]
    assert_same_results(decode(design, channel[:1]), decode_plain(design, channel[:1]))


@pytest.mark.parametrize("schedule", ["adaptive-1", "adaptive-2"])
def test_adaptive_measures_stay_right_on_a_real_code(schedule):
    decoder = {"schedule": schedule, "threshold": 4, "group": 200, "iterations": 3}
    design = load_design(None, {"decoder": decoder})
    channel = noisy(design, 2)
    assert_same_results(decode(design, channel), decode_plain(design, channel))


@pytest.mark.parametrize("heaviest", [64, 65])
@pytest.mark.parametrize("threshold", [1, 9])
def test_adaptive_groups_of_any_size_with_and_without_whole_rows(heaviest, threshold):
    h = np.random.default_rng(0).random((6, heaviest)) < 0.1
    h[0] = True
    decoder = {"schedule": "adaptive-2", "threshold": threshold, "iterations": 3}
    design = design_on(h, {"decoder": decoder})
    channel = noisy(design, 5)
    assert_same_results(decode(design, channel), decode_plain(design, channel))


@pytest.mark.parametrize("width", [6, 8, 10, 16])
def test_m_nmsa_on_a_heavy_row_of_large_values(width):
    widths = {"channel": width, "message": width, "posterior": 16}
    design = design_on(np.ones((1, 20)), {"format": widths, "decoder.iterations": 1})
    rng, top = np.random.default_rng(width), 2 ** (width - 1)
    channel = rng.integers(rng.integers(0, top, (150, 1)), top, (150, 20))
    assert_same_results(decode(design, channel), decode_plain(design, channel))


@pytest.mark.parametrize("rounding", ["floor", "nearest", "ceil"])
@pytest.mark.parametrize("beta", ["0", "1/3", "1.1", "2", "15.9"])
def test_m_nmsa_by_division_for_every_pair_of_8_bit_magnitudes(beta, rounding):
    widths = {"channel": 9, "message": 9, "posterior": 12}
    check = {"beta": beta, "rounding": rounding}
    design = design_on(np.ones((1, 3)), {"format": widths, "check": check, "decoder.iterations": 1})
    a, b = (each.ravel() for each in np.mgrid[:256, :256])
    p, q = Fraction(beta).as_integer_ratio()
    zmin, denominator = np.minimum(a, b), q * np.maximum(a + b, 1)
    numerator = zmin * denominator - p * zmin**2
    added = {"floor": 0, "nearest": denominator, "ceil": 2 * denominator - 1}[rounding]
    g = np.maximum((2 * numerator + added) // (2 * denominator), 0)
    for own in (0, 255):  # the edge is the row's least, and then it is not
        posterior = decode(design, np.column_stack([np.full_like(a, own), a, b])).posterior
        np.testing.assert_array_equal(posterior[:, 0], own + g)


@settings(max_examples=12)
@given(seeds, st.sampled_from(["flooding", "layered", "vertical"]))
def test_saturation_counts_equal_the_plain_models(seed, schedule):
    design = random_design(seed, schedule).changed({"decoder.iterations": 1})
    counts = {stage: np.zeros(2, int) for stage in STAGES}

    class Counting(FixedPoint):
        def sat(self, stage, x):
            counts[stage] += x < self.formats[stage].low, x > self.formats[stage].high
            return super().sat(stage, x)

    channel = random_channel(seed, design, 1)[0]
    frame = Frame(design, Counting(design), channel.tolist())
    for count in counts.values():
        count[:] = 0
    next(iterate(design, frame))
    stepper = Stepper(design, counting=True)
    stepper.load(channel)
    stepper.iterate()
    assert stepper.posterior.tolist() == frame.posterior
    for stage in STAGES:
        assert stepper.counts[stage][1:].tolist() == counts[stage].tolist()


def test_any_layout_and_type_of_array():
    design = load_design()
    channel = noisy(design, 6)
    for same in (
        np.asfortranarray(channel),
        channel.astype(">i8"),
        channel * 1.0,
        channel.tolist(),
    ):
        assert_same_results(decode(design, same), decode(design, channel))
    assert_same_results(decode(design, channel[::2]), decode(design, channel[::2].copy()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: decode(d, [[0] * 647]), "a frame has 647 values, but wifi-648-1/2 needs 648"),
        (lambda d: decode(d, [[0] * 647 + [-32]]), "frame 0, value 647 is -32, outside"),
        (lambda d: decode(d, np.full((1, 648), 256)), "is 256, outside"),
        (lambda d: decode(d, [[0.5] * 648]), "quantise real LLRs first"),
        (lambda d: decode(d, [[0] * 648, [0]]), "same length"),
        (lambda d: decode(d, [["1"] * 648]), "must be real numbers"),
        (lambda d: decode(d, [[0] * 648], threads=0), "threads is 0"),
        (lambda d: decode_float(d, [[0] * 648, [np.nan] * 648]), "frame 1, value 0 is NaN"),
        (lambda d: quantise(d, [[np.nan] * 648]), "is NaN"),
        (lambda d: decode(d.changed({"check.rule": "sum-product"}), [[0] * 648]), "--float"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call(load_design())


@pytest.mark.parametrize("frames", [1, 300])
@pytest.mark.parametrize(("width", "value"), [(6, -32), (6, 127), (8, -128), (10, 512)])
def test_a_kernel_finds_a_value_out_of_range_in_an_array_of_its_own_type(frames, width, value):
    design = load_design(None, {"format.channel": width, "decoder.schedule": "layered"})
    channel = np.ones((frames, 648), design.format.of("channel").dtype)
    for column in (0, 333, 647):
        channel[-1, column] = value
        with pytest.raises(InputError, match=f"frame {frames - 1}, value {column} is {value}, out"):
            decode(design, channel, threads=2)
        channel[-1, column] = 1
    assert decode(design, channel).converged.all()


def test_unsent_columns():
    design = load_design(None, {"matrix": {"punctured": [[0, 2]], "filler": 3}})
    channel = quantise(design, [[1.0] * 643])[0]
    assert channel.tolist() == [0] * 2 + [2] * 319 + [31] * 3 + [2] * 324
    assert quantise(design, [[1.0] * 648]).tolist() == [[2] * 648]


@pytest.mark.parametrize("schedule", ["vertical", "overlapping"])
def test_too_much_work_an_iteration_is_refused(schedule, monkeypatch):
    for module in ("engine.program", "schedules.overlapping"):
        monkeypatch.setattr(f"refmodel.{module}.MAX_UPDATES", 50)
    design = design_on(np.ones((5, 11)), {"decoder": {"schedule": schedule, "group": 2}})
    with pytest.raises(InputError, match=f"decoder.schedule is {schedule}.*limit"):
        decode(design, [[1] * 11])
