"""One design of each kind that compare must follow."""

import numpy as np

from refmodel.codes.lifting import expand
from refmodel.datapath.source import Source
from tests.comparison.hardware import small
from tests.helpers import design_on

WAITING = {"hardware.stop_latency": 3, "hardware.check_latency": 2}
LIFTED = expand([[0, 1, -1, 2, 0, -1], [2, -1, 1, 0, -1, 0], [-1, 2, 0, -1, 1, 1]], 4)
SERIAL = {"hardware.architecture": "block-serial", "decoder.iterations": 5, **WAITING}

# It keeps a state that has its top bit set, and never writes v2c.
STATEFUL = """
from refmodel.datapath import min_of_others, odd_of_others

def layer(posterior, c2v, state):
    t = [p - r for p, r in zip(posterior, c2v)]
    size = [min(m, 15) for m in min_of_others([abs(x) for x in t])]
    new = [-g if odd else g for g, odd in zip(size, odd_of_others([x < 0 for x in t]))]
    state = [128 + ((s + g) & 127) for s, g in zip(state, size)]
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)], state=state)
"""

DESIGNS = {
    "flooding": lambda: small("flooding", WAITING),
    "layered": lambda: small("layered", WAITING),
    "horizontal": lambda: small("horizontal", WAITING),
    "adaptive": lambda: small("adaptive-1", WAITING),
    "state": lambda: small(
        "layered", {"datapath.file": Source("core.py", STATEFUL), "decoder.first_test": 0}
    ),
    "no iteration": lambda: small("flooding", {"decoder.first_test": 0, **WAITING}),
    "block-serial": lambda: design_on(LIFTED, {**SERIAL, "decoder.schedule": "layered"}),
    "two blocks": lambda: design_on(
        LIFTED, {**SERIAL, "decoder.schedule": "layered", "hardware.blocks": 2}
    ),
    "block-serial flooding": lambda: design_on(LIFTED, SERIAL),
}


def frames_for(design):
    """One stops soon, one has no error at all, and one never converges."""
    noise = np.random.default_rng(3).normal(0, 13, (3, design.code.matrix.columns))
    frames = np.rint(np.array([[13], [0], [0]]) + noise).clip(-31, 31).astype(int)
    frames[1] = abs(frames[1]) + 1 - (abs(frames[1]) == 31)
    return frames
