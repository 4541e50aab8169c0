"""A design's matrix, schedule and timing, as the tables that the C machine runs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.codes.crc import POLYNOMIALS
from refmodel.hardware import Timing
from refmodel.hardware.memories import NAMES, Memory
from refmodel.hardware.pipeline import Event
from refmodel.hardware.timing import edge_lists
from refmodel.schedules.steps import Operation, fixed_steps
from refmodel.support.arrays import Ints

# An entry of the program is one of these, plus 8 times the row, column, edge or memory.
STEPS = ("CHECK", "VARIABLE", "GATHER", "LAYER", "READ", "WRITE", "RECORD")

Field = int | str | Ints | None


@dataclass(frozen=True)
class Port:
    """The fields of an `ldpc_port`, and the room that its queue takes."""

    fields: dict[str, Field]
    queued: int = 0
    lanes: int = 0
    units: int = 0


def mode_fields(timing: Timing) -> dict[str, Field]:
    """Those of an `ldpc_mode` that come before its ports and units, in order."""
    design, code, matrix = timing.design, timing.design.code, timing.design.code.matrix
    decoder, hardware, lists = design.decoder, design.hardware, edge_lists(design)
    program, word = np.concatenate([[], *_program(timing)]), design.format.of("channel")
    information = np.flatnonzero(code.information & ~code.filler) if decoder.crc else None
    return {
        "rows": matrix.rows,
        "columns": matrix.columns,
        "edges": matrix.edges,
        "lifting": matrix.lifting or 1,
        "channel_low": word.low,
        "channel_high": word.high,
        "zero_is": design.variable.zero_is,
        "limit": decoder.iterations,
        "early_stop": int(decoder.early_stop),
        "first_test": decoder.first_test,
        "period": timing.period,
        "span": timing.span,
        "stop_latency": hardware.stop_latency,
        "pipelined": int(timing.pipeline is not None),
        "adaptive": int(decoder.schedule[-1]) if timing.adaptive else 0,
        "threshold": decoder.threshold or 0,
        "group": decoder.group or matrix.columns,
        "column_weight": int(matrix.column_weights.max()),
        "check_latency": hardware.check_latency,
        "variable_latency": hardware.variable_latency,
        "variable_units": hardware.variable_units,
        "polynomial": POLYNOMIALS.get(decoder.crc or "", 0),
        "information_bits": 0 if information is None else information.size,
        "steps": program.size,
        "information": information,
        "program": program.astype(np.int32),
        "edge_row": matrix.edge_row,
        "edge_column": matrix.edge_column,
        "row_start": matrix.row_start,
        "column_start": matrix.column_start,
        "column_edges": matrix.column_edges,
        "row_lists": lists.by_row,
        "column_lists": lists.by_column,
    }


def _program(timing: Timing) -> Iterator[Ints]:
    """One iteration, in the order that gives its results. RECORD queues a memory's next write."""
    if timing.adaptive:
        return

    def records(operation: Operation, slots: int | None = None) -> Iterator[Ints]:
        for name, memory in timing.ports.items():
            if memory.operation is operation:
                count = len(timing.writes(name).cycles) if slots is None else slots
                yield np.full(count, STEPS.index("RECORD") + 8 * NAMES.index(name))

    if timing.pipeline:
        kinds, indices = timing.pipeline.events
        yield np.array([STEPS.index(event.name) for event in Event])[kinds] + 8 * indices
        yield from records(Operation.LAYER)
    elif timing.timetable:
        for step in fixed_steps(timing.design):
            yield STEPS.index(step.operation.name) + 8 * step.nodes
            yield from records(step.operation)
    else:
        for phase in timing.plan:
            yield STEPS.index(phase.operation.name) + 8 * phase.nodes
            yield from records(phase.operation, len(phase.slots))


def ports(timing: Timing) -> list[Port]:
    """One for each of `NAMES`."""
    return [_port(timing, timing.ports.get(name)) for name in NAMES]


def _port(timing: Timing, memory: Memory | None) -> Port:
    if memory is None:
        nothing = dict.fromkeys(("node", "operation", "units", "lanes", "queued"), 0)
        return Port({**nothing, **dict.fromkeys(("nodes", "addresses", "cycles"))})
    slots, lanes = timing.writes(memory.name), (*memory.write_shape, 1)[1]
    queued = int((slots.nodes >= 0).sum()) * -(-timing.span // timing.period)
    fields: dict[str, Field] = {
        "node": f"LDPC_BY_{memory.node.upper()}",
        "operation": f"LDPC_{memory.operation.name}",
        "units": memory.units,
        "lanes": lanes,
        "queued": queued,
    }
    fields |= {name: None if timing.adaptive else table for name, table in slots._asdict().items()}
    return Port(fields, queued, lanes, memory.units)
