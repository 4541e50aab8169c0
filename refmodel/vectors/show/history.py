"""Every write to one edge, or to one column and its edges, through a frame."""

from dataclasses import dataclass, field

import numpy as np

from refmodel.errors import InputError
from refmodel.hardware.memories import home_of
from refmodel.vectors.read import name_of
from refmodel.vectors.show.frame import StoredFrame, require_within


@dataclass(frozen=True)
class Signal:
    """One value of one memory. `row` and `edge` are None for a posterior."""

    memory: str
    row: int | None
    column: int
    edge: int | None
    home: dict[str, int]  # its unit, address and lane
    loaded: int
    writes: list[dict[str, int]] = field(default_factory=list)


@dataclass(frozen=True)
class History:
    """A column's posterior, and the messages and any state of some of its edges."""

    frame: int
    source: str
    cycles: int
    column: int
    channel: int
    signals: list[Signal]


def edge_history(frame: StoredFrame, place: tuple[int, ...]) -> History:
    """`place` is an edge's number, or its row and column."""
    matrix, vectors = frame.design.code.matrix, frame.vectors
    if len(place) == 1:
        whole = frame.design.code.full_matrix
        require_within(vectors, "edge", place[0], whole.edges, "the code")
        place = int(whole.edge_row[place[0]]), int(whole.edge_column[place[0]])
    row, column = place
    require_within(vectors, "row", row, matrix.rows, "the code")
    if not matrix.row_weights[row]:
        raise InputError(f"{name_of(vectors)}: row {row} is pruned, so nothing writes its edges")
    edges = {int(matrix.edge_column[edge]): edge for edge in matrix.edges_of_row(row)}
    if column not in edges:
        listed = ", ".join(map(str, list(edges)[:30])) + ", ..." * (len(edges) > 30)
        raise InputError(
            f"{name_of(vectors)}: row {row} has no edge in column {column}; it has them in {listed}"
        )
    return _history(frame, column, [edges[column]])


def column_history(frame: StoredFrame, column: int) -> History:
    """With all of the column's edges."""
    matrix = frame.design.code.matrix
    require_within(frame.vectors, "column", column, matrix.columns, "the code")
    if not matrix.column_weights[column]:
        raise InputError(
            f"{name_of(frame.vectors)}: column {column} is pruned, so nothing writes it"
        )
    return _history(frame, column, matrix.edges_of_column(column))


def _history(frame: StoredFrame, column: int, edges: list[int]) -> History:
    by_edge = [name for name, memory in frame.timing.memories.items() if memory.by_edge]
    wanted = [(name, edge) for name in by_edge for edge in edges] + [("posterior", None)]
    signals = [_signal(frame, name, column, edge) for name, edge in wanted]
    # A write is found by its node, which costs far less than a look at every lane.
    carriers = [
        (signal, np.argwhere(memory.lanes == (column if edge is None else edge)).tolist())
        for signal, (name, edge) in zip(signals, wanted, strict=True)
        if (memory := frame.timing.ports.get(name))
    ]
    for block in frame.blocks():
        for signal, places in carriers:
            port = block.writes[signal.memory]
            for node, *lane in places:
                for at, unit in np.argwhere(port.nodes == node).tolist():
                    write = {
                        "cycle": block.first_cycle + at,
                        "iteration": int(port.iteration[at]),
                        "unit": unit,
                        "address": int(port.address[at]),
                        "value": int(port.data[(at, unit, *lane)]),
                    }
                    signal.writes.append(write)
    for signal in signals:
        signal.writes.sort(key=lambda write: (write["cycle"], write["unit"]))
    channel = int(frame.channel[column])
    return History(frame.number, frame.source("writes"), frame.cycles, column, channel, signals)


def _signal(frame: StoredFrame, memory: str, column: int, edge: int | None) -> Signal:
    cell = column if edge is None else edge
    row = None if edge is None else int(frame.design.code.matrix.edge_row[edge])
    home = home_of(frame.timing.memories[memory], cell)
    number = None if edge is None else int(frame.design.code.kept_edges[edge])
    return Signal(memory, row, column, number, home, int(frame.loaded[memory][cell]))
