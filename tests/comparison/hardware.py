"""Stand-in hardware: write logs from the plain clocked model, which compare itself does not use."""

from contextlib import nullcontext
from unittest import mock

import h5py
import numpy as np

import refmodel
from refmodel.codes.matrix import Matrix
from refmodel.hardware import timing_for
from refmodel.reference.clocked import Machine
from tests.helpers import design_on

# Irregular, but with few distinct weights, since each one lengthens the engine's compiling.
_ONES = [((c - 1 + k * (1 + c // 5)) % 11, c) for c in range(23) for k in range(2 + (c % 8 == 4))]
MATRIX = Matrix(11, 23, *zip(*_ONES, strict=True))
UNITS = {"hardware.check_units": 3, "hardware.variable_units": 4, "decoder.iterations": 5}
SCHEDULES = {
    "flooding": {"hardware.order": "natural"},
    "layered": {"hardware.variable_units": None},
    "horizontal": {"decoder.group": 4},
    "overlapping": {},
    "vertical": {"decoder.group": 6, "hardware.check_units": None},
    "adaptive-1": {"decoder.threshold": 1, "hardware.check_units": None},
    "adaptive-2": {"decoder.threshold": 1, "hardware.check_units": None},
}


def small(schedule="flooding", changes=None):
    """An irregular design with unused lanes and spare places."""
    settings = {**UNITS, "decoder.schedule": schedule, **SCHEDULES[schedule], **(changes or {})}
    return design_on(MATRIX, settings)


def channels(frames=4, seed=3):
    """Some converge at once, some later and some never, and they saturate."""
    rng = np.random.default_rng(seed)
    means = np.resize([9, 22, 0, 13], frames)[:, None]
    return np.rint(means + rng.normal(0, 13, (frames, MATRIX.columns))).clip(-31, 31).astype(int)


def writes_of(design, frames, timing=None, spares=False):
    """[frame, cycle, memory, unit, address, value...] for each write, padded if `spares`."""
    timing, matrix, lines = timing or timing_for(design), design.code.matrix, []
    for frame, channel in enumerate(np.asarray(frames).tolist()):
        machine = Machine(timing, channel)
        for cycle, slots in enumerate(machine.run()):
            for slot in slots:
                for name in slot.operation.writes:
                    for unit, node in enumerate(slot.nodes):
                        if node < 0 and not spares:
                            continue
                        cells = _cells(matrix, name, slot.operation.node, node)
                        values = [getattr(machine.frame, name)[cell] for cell in cells]
                        values += [0] * spares * (timing.memories[name].lanes[0].size - len(values))
                        lines.append([frame, cycle, name, unit, slot.address, *values])
    return lines


def _cells(matrix, memory, kind, node):
    if node < 0:
        return []
    if kind == "column":
        return [node] if memory == "posterior" else matrix.edges_of_column(node)
    edges = list(matrix.edges_of_row(node))
    return matrix.edge_column[edges].tolist() if memory == "posterior" else edges


def text_of(lines):
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


class Rig:
    """A golden file in a folder, and ways to make and compare the hardware's."""

    def __init__(self, folder, design=None, frames=None, trace="memories"):
        self.design = design or small()
        self.frames = channels() if frames is None else frames
        self.folder, self.golden = folder, folder / "golden.h5"
        refmodel.write_vectors(self.golden, self.design, self.frames, trace=trace)
        self.vectors = refmodel.open_vectors(self.golden)

    def compare(self, path, **options):
        """With the golden file kept open, since opening it takes longer than all the rest."""
        opened = nullcontext(self.vectors)
        with mock.patch("refmodel.api.compare.open_vectors", return_value=opened):
            return refmodel.compare(self.golden, path, **options)

    def writes(self, changes=None, **how):
        return writes_of(self.design.changed(changes or {}), self.frames, **how)

    def log(self, lines, **options):
        path = self.folder / "rtl.log"
        path.write_bytes(lines if isinstance(lines, bytes) else text_of(lines).encode())
        return self.compare(path, **options)

    def datasets(self, *prefixes, changes=None, frames=None):
        """The arrays of a vector file whose paths start so."""
        path, found = self.folder / "source.h5", {}
        if changes or frames is not None or self.vectors.trace != "memories":
            design = self.design.changed(changes or {})
            refmodel.write_vectors(path, design, self.frames if frames is None else frames)
        else:
            path = self.golden
        with h5py.File(path) as file:
            file.visititems(
                lambda name, node: (
                    found.update({f"/{name}": node[...]}) if hasattr(node, "shape") else None
                )
            )
        return {name: x for name, x in found.items() if name.startswith(prefixes or "/")}

    def hdf5(self, datasets, **options):
        path = self.folder / "rtl.h5"
        with h5py.File(path, "w") as file:
            file.update(datasets)
        return self.compare(path, **options)
