"""Small designs with modes. What is expected of a mode comes from a design that has no modes."""

import numpy as np

import refmodel
from refmodel.datapath.source import Source
from tests.comparison.designs import STATEFUL, WAITING

SHIFTS = [[0, 1, -1, 2, 0, -1], [2, -1, 1, 0, -1, 0], [-1, 2, 0, -1, 1, 1]]
WIDER = [[0, 1, 4, 2, 0, -1, 3], [2, -1, 1, 0, 3, 0, 5]]
ORDER = [1, 0, 2, 2, 0, 1, 0]


def code(shifts, lifting):
    return {"code": np.array(shifts), "matrix.lifting": lifting}


# The last two have one code, and neither is the largest in every way.
OWN = [
    code(WIDER, 6),
    code(SHIFTS, 4) | {"decoder.iterations": 3},
    code(SHIFTS, 4) | {"check.offset": 2},
]
SHARED = {"check.rule": "offset", "decoder.iterations": 4, **WAITING}
LAYERED = {"decoder.schedule": "layered"}
SERIAL = {"hardware.architecture": "block-serial"}
LIMITED = Source("core.py", "MOST = 15\n" + STATEFUL.replace("min(m, 15)", "min(m, MOST)"))
KINDS = {
    "layered": (LAYERED, OWN),
    "flooding": ({"hardware.check_units": 5, "hardware.variable_units": 7}, OWN),
    "adaptive": ({"decoder.schedule": "adaptive-1", "decoder.threshold": 1}, OWN),
    "block-serial": (
        LAYERED | SERIAL,
        [OWN[0] | {"hardware.timetable": "optimised"}, *OWN[1:]],
    ),
    "state": (
        LAYERED | {"check.rule": None, "datapath.file": LIMITED, "decoder.first_test": 0},
        [*OWN[:2], code(SHIFTS, 4) | {"datapath.MOST": 3}],
    ),
}


class Stream:
    """A golden file of modes, and for each frame a file of its own design."""

    def __init__(self, folder, shared, own, order=ORDER):
        self.folder, self.order, self.golden = folder, order, folder / "golden.h5"
        shared = SHARED | shared
        self.design = refmodel.load_design(overrides=shared | {"modes": own})
        self.alone = [refmodel.load_design(overrides=shared | keys) for keys in own]
        rng, self.frames = np.random.default_rng(3), []
        for frame, mode in enumerate(order):
            noise = rng.normal([13, 0, 20][frame % 3], 13, self.alone[mode].code.matrix.columns)
            self.frames.append(np.rint(noise).clip(-31, 31).astype(int))
            refmodel.write_vectors(self.single(frame), self.alone[mode], self.frames[-1])
        refmodel.write_vectors(self.golden, self.design, self.frames, modes=order)

    def single(self, frame):
        return self.folder / f"frame{frame}.h5"


def padded(arrays, fill=0):
    """One after another, each as large as the largest in every other axis."""
    shape = np.max([each.shape for each in arrays], axis=0)
    room = lambda x: [(0, 0), *((0, n - k) for n, k in zip(shape[1:], x.shape[1:], strict=True))]  # noqa: E731
    return np.concatenate([np.pad(x, room(x), constant_values=fill) for x in arrays])
