"""Decoding under the adaptive schedules, a frame at a time."""

from dataclasses import replace

import numpy as np

from refmodel.design import Design
from refmodel.engine import grouper
from refmodel.engine.ir.target import Target
from refmodel.engine.kernels.nodes import LANES, node_kernel
from refmodel.engine.kernels.operations import program_kernel
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.program import Records
from refmodel.engine.stepper import same_lanes
from refmodel.engine.units.design import Units
from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Array, Ints

_UPDATES = ("check", "gather", "variable")


class AdaptiveDecoder:
    """A design's kernel and tables. Any number of threads may share it."""

    def __init__(self, design: Design, floating: bool, target: Target) -> None:
        self.design = design
        records = self.records = Records(Units(design, target, LANES, floating), Lanes.NODES, LANES)
        shape = records.shape
        updates = tuple(shape.arms_of(*_UPDATES))
        others = tuple(arm for arm in shape.arms if arm not in updates)
        same = replace(shape, kind=Lanes.SAME, lanes=same_lanes(design, floating), arms=others)
        self.kernels = (
            node_kernel(replace(shape, arms=updates)).compile(),
            program_kernel(same).compile(),
        )
        self.test = np.concatenate(
            [records.programs[name] for name in ("decide", "parity", "stop")]
        )
        matrix, decoder, hardware = design.code.matrix, design.decoder, design.hardware
        assert decoder.threshold is not None
        self.settings = grouper.Settings(
            by_f=decoder.schedule == "adaptive-1",
            threshold=decoder.threshold,
            cap=decoder.group or matrix.columns,
            limit=decoder.iterations,
            early_stop=decoder.early_stop,
            first_test=decoder.first_test,
            every_test=decoder.early_stop or records.remembers,
            zero_is=design.variable.zero_is,
            v2c_bytes=np.dtype(shape.dtype("v2c")).itemsize,
            units=hardware.variable_units,
            drain=hardware.check_latency + hardware.variable_latency - 2,
        )
        self.graph = grouper.Graph.of(matrix)

    def _queue(self, memories: int) -> grouper.Queue:
        table, places = self.records.table.words, self.records.places
        operations = Operation.CHECK, Operation.GATHER, Operation.VARIABLE
        nodes = [places.get(operation, table[:0]) for operation in operations]
        nodes[0] = nodes[0][nodes[0] > 0]  # a pruned row has no record
        room = np.array(
            [
                arm.count + LANES
                for arm in self.records.table.arms
                if arm.function in ("stop", *_UPDATES)
            ]
        )
        start = (np.cumsum(room) - room).astype(np.uint32)
        check, gather, variable, records = (each.view(np.uint32) for each in (*nodes, table))
        return grouper.Queue(
            check,
            gather,
            variable,
            records,
            start,
            stop=start.copy(),
            programs=np.zeros(room.sum(), np.uint32),
            lanes=LANES,
            in_turn=self.records.in_turn,
            memories=memories,
        )

    def decode(self, frames: Array, result: Result) -> Ints:
        """Fill `result`, and return each frame's cycles up to the end of its last iteration."""
        cycles, memories = np.zeros(len(frames), np.int64), self.records.memories()
        arrays = memories.arrays
        raw = {name: array.view(np.int8) for name, array in arrays.items()}
        signs = raw["v2c"][self.settings.v2c_bytes - 1 :]
        grouper.decode(
            self.graph,
            self.settings,
            self.kernels[0].function,
            self.kernels[1].function,
            self._queue(memories.address),
            grouper.Tally.empty(self.design.code.matrix),
            (self.records.programs["load"].ravel(), self.test.ravel()),
            (raw["channel"], arrays["posterior"], signs, raw["hard"], raw["verdict"]),
            (raw["c2v"], raw["state"], raw["history"], raw["totals"]),
            frames.view(np.int8),
            (result.hard, result.posterior, result.iterations, result.converged, cycles),
        )
        return cycles
