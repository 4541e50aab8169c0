"""Pausing one frame at the operations behind a value, to see what they read."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.graph import Graph
from refmodel.engine.interpreter.program import UNITS, Program
from refmodel.engine.interpreter.run import Run
from refmodel.support.arrays import Ints


@dataclass(frozen=True)
class Operands:
    """All that a function could ask for on a node's `edges`, and which result is in question."""

    graph: Graph
    inputs: dict[str, list[int]]
    edges: list[int]
    output: str
    place: int = 0

    @property
    def result(self) -> int:
        """What the function makes of them."""
        return self.graph(self.inputs)[self.output][self.place]


def _operands(run: Run, call: Ints, output: str, edge: int = -1) -> Operands | None:
    """Those of a call that is about to be made, if it gives that output."""
    program, (weight, unit) = run.program, divmod(int(call[0]), len(UNITS))
    function = UNITS[unit]
    graph = program.graph(function, weight)
    if graph is None or output not in graph.outputs:
        return None
    edges = program.edges[call[1] : call[1] + (1 if function == "write_back" else weight)].tolist()
    inputs = {"weight": [weight]} if function == "load" else {}
    for port in (port for port in FUNCTIONS[function].inputs if port != "weight"):
        fact, base = program.port(function, port.removesuffix("[]"))
        facts = program.facts[fact, edges if port.endswith("[]") else edges[:1]]
        values = facts if base is None else run.memory[base + facts, 0]
        inputs[port.removesuffix("[]")] = values.tolist()
    place = edges.index(edge) if f"{output}[]" in FUNCTIONS[function].outputs else 0
    return Operands(graph, inputs, edges, output, place)


def _after(program: Program, channel: Ints, iterations: int) -> Run:
    """A frame that has done so many iterations, and not yet the last one's test."""
    run = Run(program, channel[None])
    for _ in islice(run.tests(), iterations):
        pass
    if iterations:
        run.iterate()
    return run


def writes_to(
    program: Program, channel: Ints, iteration: int, memory: str, cell: int
) -> Iterator[list[Operands]]:
    """An iteration's writes to a cell, in order: each an operation, or `layer` and `write_back`."""
    run, matrix = _after(program, channel, iteration), program.matrix
    edges = matrix.edges_of_column(cell) if memory == "posterior" else [cell]
    # A call is known by where its edges start: those of a row, of a column, or one alone.
    starts = {2 * matrix.edges + edge: edge for edge in edges}
    starts |= {int(matrix.row_start[matrix.edge_row[edge]]): edge for edge in edges}
    starts |= {matrix.edges + int(matrix.column_start[matrix.edge_column[e]]): e for e in edges}
    held: dict[int, Operands] = {}
    for calls in run.calls():
        done = 0
        for at in np.flatnonzero(np.isin(calls[:, 1], list(starts))).tolist():
            run.do(calls[done:at])
            done, (unit, start, only) = at, calls[at].tolist()
            function, edge = UNITS[unit % len(UNITS)], starts[start]
            found = _operands(run, calls[at], memory, edge) if only in (-1, edge) else None
            if function == "write_back":
                if edge in held:
                    yield [held[edge], *filter(None, [found])]
            elif found and program.pipeline and memory == "posterior":
                held[edge] = found
            elif found:
                yield [found]
        run.do(calls[done:])


def on_column(
    program: Program, channel: Ints, function: str, output: str, column: int, iterations: int = 0
) -> Operands | None:
    """`load`, or `decide` at the test after so many iterations."""
    if not program.matrix.column_weights[column]:
        return None
    call = program.on_columns(function, np.array([column]))[0]
    return _operands(_after(program, channel, iterations), call, output)


def stopping(program: Program, channel: Ints, output: str, iterations: int) -> Operands | None:
    """`stop`, if there is a test after so many iterations."""
    run = _after(program, channel, iterations)
    run.test()
    inputs = {name: values[:, 0].tolist() for name, values in run.asked.items()}
    return Operands(program.design.datapath.graph("stop"), inputs, [], output) if inputs else None
