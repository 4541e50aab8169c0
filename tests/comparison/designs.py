"""One design of each kind that compare must follow."""

import numpy as np

from refmodel.codes.lifting import expand
from tests.comparison.hardware import small
from tests.helpers import design_on

WAITING = {"hardware.stop_latency": 3, "hardware.check_latency": 2}
LIFTED = expand([[0, 1, -1, 2, 0, -1], [2, -1, 1, 0, -1, 0], [-1, 2, 0, -1, 1, 1]], 4)
SERIAL = {"hardware.architecture": "block-serial", "decoder.iterations": 5, **WAITING}

DESIGNS = {
    "flooding": lambda: small("flooding", WAITING),
    "layered": lambda: small("layered", WAITING),
    "horizontal": lambda: small("horizontal", WAITING),
    "adaptive": lambda: small("adaptive-1", WAITING),
    "block-serial flooding": lambda: design_on(LIFTED, SERIAL),
}


def frames_for(design):
    """One stops soon, one has no error at all, and one never converges."""
    noise = np.random.default_rng(3).normal(0, 13, (3, design.code.matrix.columns))
    frames = np.rint(np.array([[13], [0], [0]]) + noise).clip(-31, 31).astype(int)
    frames[1] = abs(frames[1]) + 1 - (abs(frames[1]) == 31)
    return frames
