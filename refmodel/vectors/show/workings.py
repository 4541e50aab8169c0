"""The working behind the writes in a history."""

from typing import Any

from refmodel.errors import InputError
from refmodel.vectors.read import name_of
from refmodel.vectors.show.frame import StoredFrame, require_within
from refmodel.vectors.show.history import History
from refmodel.vectors.working import last_write, working_of


def workings(frame: StoredFrame, view: History, memory: str, cycle: int) -> list[dict[str, Any]]:
    """For each of the history's values in one memory, its last write by the end of a cycle."""
    require_within(frame.vectors, "cycle", cycle, frame.cycles, f"frame {frame.number}")
    found, kept = [], frame.design.code.kept_edges
    for signal in (each for each in view.signals if each.memory == memory):
        cell = signal.column if signal.edge is None else int(kept.searchsorted(signal.edge))
        for write in [each for each in signal.writes if each["cycle"] <= cycle][-1:]:
            when = write["iteration"], write["cycle"]
            operations = last_write(frame.timing, frame.channel, memory, cell, *when)
            inputs, lines, _ = working_of(frame.design, operations)
            place = {"memory": memory, "row": signal.row, "column": signal.column}
            found.append(
                {**place, "edge": signal.edge, **write, "inputs": inputs, "working": lines}
            )
    if not found:
        raise InputError(
            f"{name_of(frame.vectors)}: frame {frame.number} has not written that {memory} by "
            f"cycle {cycle}; leave out --cycle to list its writes"
        )
    return found
