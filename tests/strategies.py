"""Random designs and frames, spread over every option."""

import random
from fractions import Fraction

import numpy as np

from refmodel.datapath.compose import words_in
from tests.helpers import design_on, random_matrix

RULES = words_in("rules")


def random_settings(rng, schedule, rules=RULES):
    def width():
        return rng.choice([2, 3, 4, 5, 6, 6, 6, 7, 8, 8, 8, 9, 10, 12, 15, 16])

    def ratio(high):
        denominator = rng.choice([1, 2, 4, 8, 10, 7, 1000, 65535, 65536])
        return Fraction(rng.randint(1, max(1, int(high * denominator))), denominator)

    stages = ("channel", "c2v", "v2c", "posterior", "difference")
    settings = {
        **{f"format.{stage}": width() for stage in stages},
        "format.range": rng.choice(["symmetric", "full"]),
        "format.most_negative": rng.choice(["widen", "clamp", "wrap"]),
        "check.rule": rng.choice([*rules, "m-nmsa"]),
        "check.alpha": ratio(rng.choice([1, 1, 1, 4])),
        "check.beta": ratio(rng.choice([2, 2, 2, 16])),
        "check.offset": rng.choice([0, 1, 2, 100, 300]),
        "check.rounding": rng.choice(["floor", "nearest", "ceil"]),
        "check.table": [
            rng.randint(0, top)
            for top in [rng.choice([3, 40, 255, 65535])] * rng.choice([1, 5, 17, 70, 300])
        ],
        "variable.adders": rng.choice(["wide", "saturating"]),
        "variable.subtract_from": rng.choice(["total", "posterior"]),
        "variable.zero_is": rng.randint(0, 1),
        "decoder.schedule": schedule,
        "decoder.iterations": rng.randint(1, 4),
        "decoder.early_stop": rng.random() < 0.7,
        "decoder.threshold": rng.randint(0, 4),
        "hardware.check_units": rng.randint(1, 5),
        "hardware.variable_units": rng.randint(1, 7),
        "hardware.check_latency": rng.randint(1, 4),
        "hardware.variable_latency": rng.randint(1, 4),
        "hardware.order": "natural",
        "hardware.overlap": rng.random() < 0.8,
    }
    if rng.random() < 0.3:  # the usual case: one message width
        settings["format.v2c"] = settings["format.c2v"] = rng.randint(4, 8)
    if not schedule.startswith("adaptive") or rng.random() < 0.5:
        settings["decoder.group"] = rng.randint(1, 9)
    if schedule != "layered" and rng.random() < 0.4:
        settings |= {"reweight.mode": rng.choice(["uniform", "cycles"]), "reweight.rho": ratio(1.2)}
    return settings


def random_design(seed, schedule, **options):
    rng = random.Random(seed)
    rows, columns = rng.randint(1, 9), rng.randint(1, 21)
    matrix = random_matrix(seed, rows, columns, rng.choice([0.1, 0.25, 0.25, 0.7]))
    settings = random_settings(rng, schedule, **options)
    if schedule == "layered" and rng.random() < 0.5:
        settings["decoder.layer_order"] = rng.sample(range(rows), rows)
    return design_on(matrix, settings)


def random_channel(seed, design, frames):
    """Frames from nearly clean to hopeless, small and large, with zeros, ties and both rails."""
    rng, word = np.random.default_rng(seed), design.format.of("channel")
    shape = frames, design.code.matrix.columns
    scale = 2.0 ** rng.uniform(0, word.width, (frames, 1))
    values = scale * (rng.choice([0, 1, 1, 2], (frames, 1)) + rng.normal(size=shape))
    return values.round().clip(word.low, word.high).astype(word.dtype)
