"""How likely each quantised channel value is, given the bit that was sent.

A *level* is a channel value plus 2^(width - 1), and a *symbol* is `bit * levels + level`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln, log_ndtr, xlog1py, xlogy

from refmodel.channel.noise import Link
from refmodel.datapath.quantiser import quantise
from refmodel.design import Design
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Bits, Ints, Reals

LEAST_LOG = -90.0  # a value less likely than e^-90, or 1e-39, is never drawn
MOST_EVIDENCE = 120.0
_FILLER = -1


@dataclass(frozen=True, eq=False)
class Law:
    """Columns that are sent equally often are of one *kind*, and filler is of another."""

    kind: Ints  # of each column
    log_p: Reals  # [kinds, bit, level]

    @property
    def levels(self) -> int:
        """2^width."""
        return int(self.log_p.shape[2])

    @cached_property
    def p(self) -> Reals:
        """The probabilities, shaped as `log_p`."""
        return np.where(self.log_p > LEAST_LOG, np.exp(self.log_p), 0.0)

    @cached_property
    def evidence(self) -> Reals:
        """The true LLR of each level, signed so that a positive one supports the bit sent."""
        finite = np.maximum(self.log_p, -1e4)
        return np.asarray(np.clip(finite - finite[:, ::-1], -MOST_EVIDENCE, MOST_EVIDENCE))

    @cached_property
    def mean_evidence(self) -> Reals:
        """Of each column."""
        return np.asarray((self.p * self.evidence).sum(axis=2).mean(axis=1)[self.kind])

    def symbols(self, channel: Array, codeword: Array) -> Array:
        """Frames and what they carried, in one array."""
        symbols = codeword.astype(np.int32) * self.levels + channel + self.levels // 2
        return np.asarray(symbols, np.min_scalar_type(2 * self.levels - 1))

    def frames(self, symbols: Array) -> tuple[Ints, Bits]:
        """The channel values and the codewords."""
        bit, level = np.divmod(symbols.astype(np.int32), self.levels)
        return level - self.levels // 2, bit.astype(np.uint8)


def law_of(design: Design, link: Link) -> Law:
    """The law of the frames that `simulate` would draw."""
    channel, code = link.channel, design.code
    independent = ("bpsk",) if channel.kind == "rayleigh" else ("bpsk", "qpsk")
    if channel.modulation not in independent or channel.fading_block > 1:
        raise InputError(
            f"a floor cannot be estimated on {channel.name}, where several bits share their noise "
            "or their gain; use BPSK, or QPSK without fading"
        )
    sendings = np.bincount(code.transmitted, minlength=code.matrix.columns)
    times, kind = np.unique(np.where(code.filler, _FILLER, sendings), return_inverse=True)
    of_kind = _buffered if design.quantiser.soft_buffer else _summed
    return Law(kind.astype(np.int32), np.stack([of_kind(design, link, t) for t in times.tolist()]))


def _summed(design: Design, link: Link, times: int) -> Reals:
    """[bit, level], for a column whose LLRs are added and then quantised."""
    word = design.format.of("channel")
    log_p = np.full((2, 1 << word.width), -np.inf)
    for bit, sign in enumerate((1, -1)):
        for llr, logs in _received(design, link, times, sign):
            level = quantise(llr, design.quantiser, word).astype(np.int64) + (1 << word.width - 1)
            np.logaddexp.at(log_p[bit], level, logs)
    return log_p


def _buffered(design: Design, link: Link, times: int) -> Reals:
    """[bit, level], for a column whose LLRs are quantised and then added in a soft buffer."""
    if times <= 0:
        return _summed(design, link, times)
    word, half = design.format.of("channel"), 1 << design.format.channel - 1
    buffer, p = replace(word, width=design.quantiser.soft_buffer or 0), np.zeros((2, 2 * half))
    for bit, once in enumerate(np.exp(_summed(design, link, 1))):
        least, total = 0, np.ones(1)  # the probability of each sum from the least up
        for _ in range(times):
            total = np.convolve(total, once)
            sums = np.clip(least - half + np.arange(total.size), buffer.low, buffer.high)
            least, total = int(sums[0]), np.asarray(np.bincount(sums - sums[0], total), float)
        np.add.at(p[bit], np.clip(least + np.arange(total.size), word.low, word.high) + half, total)
    with np.errstate(divide="ignore"):
        return np.log(p)


def _received(design: Design, link: Link, times: int, sign: int) -> Iterator[tuple[Array, Reals]]:
    """LLRs that stand for all that a column can receive, with their log-probabilities."""
    if times == _FILLER:
        yield np.array([np.inf]), np.zeros(1)
        return
    edges = _edges(design)
    ends = np.concatenate([edges[:1] - 1, edges, edges[-1:] + 1])
    inside = (ends[:-1] + ends[1:]) / 2
    inside[inside == 0] = ends[1:][inside == 0] / 2  # exactly 0 would mean an erasure
    for erased, log_chance in enumerate(_binomial(times, link.erased_share)):
        arrived = times - erased
        if log_chance == -np.inf:
            continue
        if not arrived:
            yield np.zeros(1), np.array([log_chance])
        elif link.channel.probability_name:
            logs = _binomial(arrived, link.probability * (link.channel.kind == "bsc"))
            turned = np.flatnonzero(logs > -np.inf)
            yield sign * link.certainty * (arrived - 2 * turned), log_chance + logs[turned]
        else:
            for power, log_share in _powers(link, arrived):
                mean = sign * 2 * power / link.variance
                yield inside, log_chance + log_share + _cells(edges, mean)


def _binomial(trials: int, chance: float) -> Reals:
    k = np.arange(trials + 1)
    ways = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    return np.asarray(ways + xlogy(k, chance) + xlog1py(trials - k, -chance))


def _powers(link: Link, arrived: int) -> Iterator[tuple[float, float]]:
    """The sum of the squared gains, which fading gives a gamma law, and the log of its share."""
    if link.channel.kind != "rayleigh":
        yield arrived, 0.0
        return
    step = 0.2 / math.sqrt(arrived)  # on a log scale the trapezoid rule converges very fast
    lowest = min(math.log(link.variance), 0) - 25 / arrived - 3
    for log in np.arange(lowest, math.log(2 * arrived + 100), step).tolist():
        yield math.exp(log), arrived * log - math.exp(log) - math.lgamma(arrived) + math.log(step)


def _edges(design: Design) -> Reals:
    """The LLRs at which the quantiser steps up, found by bisection for any rounding."""
    if design.quantiser.thresholds:
        return np.array(design.quantiser.thresholds, np.float64)
    word = design.format.of("channel")
    above = np.arange(word.low + 1, word.high + 1)
    low, high = (above - 2) * design.quantiser.step, (above + 2) * design.quantiser.step
    for _ in range(50):
        middle = (low + high) / 2
        reached = quantise(middle, design.quantiser, word) >= above
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.asarray(high, np.float64)


def _cells(edges: Reals, mean: float) -> Reals:
    """The log-probability between each two edges, of a normal LLR with variance 2 |mean|."""
    z = (np.concatenate([[-np.inf], edges, [np.inf]]) - mean) / np.sqrt(2 * abs(mean))
    # Each cell is taken from its nearer tail, so that a small probability keeps its digits.
    upper = z[:-1] > 0
    outer = log_ndtr(np.where(upper, -z[1:], z[:-1]))
    inner = log_ndtr(np.where(upper, -z[:-1], z[1:]))
    with np.errstate(divide="ignore"):
        return np.asarray(inner + np.log(-np.expm1(np.minimum(outer - inner, 0))))
