"""The working behind one value of a frame, as `compare` and `show` print it."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from refmodel.datapath.derivation import Derivation, Step
from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.graph import BUILT_IN, Place
from refmodel.design import Design
from refmodel.engine.interpreter.operations import Operands, writes_to
from refmodel.engine.interpreter.program import Program
from refmodel.hardware import Timing
from refmodel.hardware.memories import stored_in
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Ints

# The inputs that are always reported.
_USUAL = {"check": ("v2c",), "variable": ("channel", "rows", "c2v"), "decide": ("posterior",)}
_USUAL["layer"] = ("posterior", "c2v")


class Working(NamedTuple):
    """What the operation read, its arithmetic line by line, and what that comes to."""

    inputs: dict[str, Any]
    lines: tuple[str, ...]
    result: int


def last_write(
    timing: Timing, channel: Ints, memory: str, cell: int, iteration: int, cycle: int | None
) -> list[Operands]:
    """The operations of an iteration's last write to a cell by this cycle, if there is one."""
    port = timing.memories[memory]
    function = "check" if port.operation is Operation.GATHER else port.operation.name.lower()
    found = writes_to(Program(timing.design), channel, iteration, stored_in(memory), cell)
    writes = [each for each in found if each[0].graph.function == function]
    if writes and cycle is not None and not timing.adaptive:  # which writes a cell once
        slots = timing.writes(memory)
        due = slots.nodes[slots.cycles + iteration * timing.period <= cycle]
        writes = writes[: np.count_nonzero(port.lanes[due] == cell)]
    return writes[-1] if writes else []


def working_of(design: Design, operations: Sequence[Operands]) -> Working:
    """That of some operations, each of which passes its result to the next."""
    inputs: dict[str, Any] = {}
    steps: list[Step] = []
    for each in operations:
        derivation = Derivation(
            each.graph, each.inputs, each.output, each.place, lambda place: _is_def(design, place)
        )
        inputs = _inputs(design, each) | inputs
        steps += _reading(design, each, derivation)
        steps += derivation.steps()
    first = operations[0]
    marked = first.place if f"{first.output}[]" in FUNCTIONS[first.graph.function].outputs else -1
    return Working(inputs, tuple(_laid_out(design, steps, marked)), operations[-1].result)


def _is_def(design: Design, place: Place) -> bool:
    lines = design.datapath.text_of(place.file).split("\n")
    return lines[min(place.line, len(lines)) - 1].lstrip().startswith("def ")


def _is_list(operands: Operands, name: str) -> bool:
    ports = FUNCTIONS[operands.graph.function].inputs
    return f"{name}[]" in ports or name in ("tally", "history")


def _inputs(design: Design, operands: Operands) -> dict[str, Any]:
    graph, given = operands.graph, operands.inputs
    inputs: dict[str, Any] = {}
    if graph.function in ("check", "layer"):
        inputs["columns"] = design.code.matrix.edge_column[operands.edges].tolist()
    for name in (*_USUAL.get(graph.function, ()), *sorted(graph.inputs)):
        inputs[name] = given[name] if _is_list(operands, name) else given[name][0]
    if graph.function == "layer":  # its v2c are those that it makes for its check
        inputs |= {"old_v2c": given["v2c"]} if "v2c" in graph.inputs else {}
        inputs["v2c"] = graph(given).get("v2c", given["v2c"])
    return inputs


def _reading(design: Design, operands: Operands, derivation: Derivation) -> Iterator[Step]:
    matrix, function, given = design.code.matrix, operands.graph.function, operands.inputs
    nodes = {"row": matrix.edge_row[operands.edges], "column": matrix.edge_column[operands.edges]}
    node, others = ("row", "column") if function in ("check", "layer") else ("column", "row")
    reads = derivation.reads - {"tally", "history"}
    names = [name for name in given if name in reads]
    lists = [name for name in names if _is_list(operands, name)]
    numbers = {name: given[name][0] for name in names if name not in lists} | derivation.counts
    read = ", ".join(f"{name} = {value}" for name, value in numbers.items())
    title = f"{function}({', '.join(map(str, nodes[node][:1]))}) reads {read}".strip()
    yield Step(None, title + ", and" * bool(read and lists) if read or lists else title.split()[0])
    if lists:
        yield Step(None, others, nodes[others].tolist())
    yield from (Step(None, name, given[name]) for name in lists if name != "rows")


def _laid_out(design: Design, steps: Sequence[Step], marked: int) -> Iterator[str]:
    """Rows are aligned, with brackets round the edge in question. Lines of a file are named."""
    file = PurePath(design.datapath.file or "").name
    own = {s.place for s in steps if s.place and s.place.file != BUILT_IN}
    margins = {place: f"{file}, line {place.line}:" for place in own}
    margin = max((len(text) + 1 for text in margins.values()), default=0)
    label = max((len(step.text) for step in steps if step.row), default=0)
    width = max((len(str(x)) for step in steps for x in step.row), default=0) + 2
    for place, text, row in steps:
        if row:
            cells = (f"[{x}]" if k == marked else f"{x} " for k, x in enumerate(row))
            numbers = " ".join(cell.rjust(width) for cell in cells).rstrip()
            yield f"{'':{margin}}  {text:{label}}  {numbers}"
        else:
            yield (
                margins.get(place, "built in:" * bool(own)).ljust(margin) + text if place else text
            )
