"""The layout for one frame of a lifted code, with the Z rows or columns of a block in the lanes.

Each block of a memory is a *plane*: Z elements, rotated as their last writer left them, and then a
copy of the first vector. So every store is aligned, and a load at any rotation is one instruction.
A writer with another rotation than the last moves the plane to another buffer, since it would
overwrite what it has still to read.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from refmodel.design import Design
from refmodel.engine.kernels.rows import Planes
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.layout import BY_COLUMN, Layout, edges_of
from refmodel.engine.pipeline import rows_in_turn
from refmodel.engine.records import fixed_values
from refmodel.engine.units.design import Units
from refmodel.engine.units.unit import Port, Unit
from refmodel.hardware.timing import edge_lists
from refmodel.support.arrays import Array, Ints

Plane: TypeAlias = tuple[str, int]  # a memory, and a block column or a block
_FEWEST_ROWS = 8


class _Block(NamedTuple):
    """A block row or a block column: its nodes' lists of edges, shaped [Z, weight]."""

    edges: Ints
    by_column: list[tuple[int, int]]  # for each list entry: its plane, and lane 0's place in that
    by_edge: list[tuple[int, int]]


def has_rows_for_lanes(design: Design) -> bool:
    """Whether the code is lifted, and its schedule updates a block's rows together."""
    if (design.code.matrix.lifting or 1) < _FEWEST_ROWS:
        return False
    return design.decoder.schedule == "flooding" or rows_in_turn(design) is not None


def _layers(design: Design) -> list[int]:
    """The block rows in their order. One that others interrupt comes more than once."""
    rows, z = rows_in_turn(design), design.code.matrix.lifting or 1
    return [] if rows is None else [layer for layer, _ in groupby((rows // z).tolist())]


@lru_cache(maxsize=16)
def blocks_of(design: Design) -> dict[str, dict[int, _Block]] | None:
    """The block rows and columns in use, unless the design cannot run in this layout.

    Every list must take the same whole circulants in the same order, one from each cell.
    """
    matrix, z = design.code.matrix, design.code.matrix.lifting or 1
    if not has_rows_for_lanes(design) or len(layers := _layers(design)) > len({*layers}):
        return None
    found: dict[str, dict[int, _Block]] = {"row": {}, "column": {}}
    for node, weights in (("row", matrix.row_weights), ("column", matrix.column_weights)):
        for number, each in enumerate(weights.reshape(-1, z)):
            if (each != each[0]).any():
                return None
            edges = edges_of(matrix, edge_lists(design), node, number * z + np.arange(z), each[0])
            rows, columns = matrix.edge_row[edges], matrix.edge_column[edges]
            turning = (
                x[0] - x[0] % z + (x[0] + np.arange(z)[:, None]) % z for x in (rows, columns)
            )
            cells = (rows[0] // z).astype(np.int64) * matrix.columns + columns[0] // z
            if not all(map(np.array_equal, (rows, columns), turning)) or len({*cells}) < each[0]:
                return None
            by_column = [divmod(column, z) for column in columns[0].tolist()]
            by_edge = list(zip(cells.tolist(), (rows[0] % z).tolist(), strict=True))
            if each[0]:
                found[node][number] = _Block(edges, by_column, by_edge)
    return found


class _Work(NamedTuple):
    """A unit on one block."""

    function: str
    unit: Unit
    block: _Block

    def at(self, ports: Iterable[Port]) -> Iterator[tuple[Plane, int]]:
        """Each port's plane, and the rotation at which it is used."""
        for name, k in ports:
            number, rotation = (self.block.by_column if name in BY_COLUMN else self.block.by_edge)[
                k
            ]
            yield (name, number), rotation


@cache
def _copy(memory: str) -> Unit:
    return Unit(((memory, 0),), ((memory, 0),), lambda *_: lambda given: given.items())


class Lifted(Layout):
    """`planes` says where the columns are between iterations."""

    def __init__(self, units: Units, lanes: int) -> None:
        super().__init__(units, Lanes.ROWS, lanes)
        self.z = self.matrix.lifting or 1
        self._starts = np.arange(0, self.z, lanes)
        self.pitch = (len(self._starts) + 1) * lanes
        work = self._work()
        self._turns: dict[Plane, set[int]] = defaultdict(set)
        for each in (each for stage in work.values() for each in stage):
            for plane, rotation in each.at(each.unit.reads + each.unit.writes):
                self._turns[plane].add(rotation)
        writes: dict[Plane, list[int]] = defaultdict(list)
        for each in work["iteration"]:
            for plane, rotation in each.at(each.unit.writes):
                writes[plane].append(rotation)
        self._rest = {plane: turns[-1] for plane, turns in writes.items()}
        self._moves = {plane: sum(map(int.__ne__, t, [t[-1], *t])) for plane, t in writes.items()}
        across = range(self.matrix.columns // self.z)
        rotations = [self._rest.get(("posterior", c), 0) for c in across]
        self.planes = Planes(self.z, self.pitch, rotations)
        self._buffers = {(name, c, 0): c * self.pitch for name in BY_COLUMN for c in across}
        self.sizes |= dict.fromkeys(BY_COLUMN, len(across) * self.pitch)
        self._now: dict[
            Plane, tuple[int, int]
        ] = {}  # the buffer and rotation of one that has moved
        self._records: dict[tuple[str, Unit], list[tuple[Array, _Block | None]]] = defaultdict(list)
        self._fill({name: list(self._placed(name, stage)) for name, stage in work.items()})

    def _work(self) -> dict[str, list[_Work]]:
        units, blocks = self.units, blocks_of(self.design)
        assert blocks
        rows, columns = (
            sorted(blocks[node].values(), key=lambda block: block.edges.shape[1])
            for node in ("row", "column")
        )
        make = {"load": units.load, "decide": lambda _: units.test("decide")}
        make["parity"] = lambda weight: units.test("parity", weight)

        @cache
        def unit(function: str, weight: int) -> Unit:
            return make[function](weight) if function in make else units.update(function, weight)

        def on(function: str, among: list[_Block], by_weight: bool = True) -> list[_Work]:
            weights = (block.edges.shape[1] if by_weight else 1 for block in among)
            return [
                _Work(function, unit(function, w), b) for w, b in zip(weights, among, strict=True)
            ]

        if self.design.decoder.schedule == "layered":
            iteration = on("layer", [blocks["row"][layer] for layer in _layers(self.design)])
        else:
            iteration = on("check", rows) + on("variable", columns)
        return {
            "load": on("load", columns, units.loads_by_weight()),
            "iteration": iteration,
            "decide": on("decide", columns, False),
            "parity": on("parity", rows) if "parity" in units.tests else [],
        }

    def _address(self, plane: Plane, buffer: int) -> int:
        name = plane[0]
        if (*plane, buffer) not in self._buffers:
            self._buffers[*plane, buffer] = self.sizes.get(name, 0)
            self.sizes[name] = self.sizes.get(name, 0) + self.pitch
        return self._buffers[*plane, buffer]

    def _reading(self, plane: Plane, rotation: int) -> Array:
        buffer, held = self._now.get(plane) or (0, self._rest.get(plane, 0))
        return np.asarray(self._address(plane, buffer) + (self._starts + rotation - held) % self.z)

    def _writing(self, plane: Plane, rotation: int, loading: bool) -> Array:
        """A plane's last move of an iteration takes it back to buffer 0."""
        buffer, held = self._now.get(plane) or (0, self._rest.get(plane, 0))
        if rotation != held and loading:
            buffer = 1
        elif rotation != held:
            self._moves[plane] -= 1
            buffer = 2 if self._moves[plane] == 1 and buffer == 1 else int(buffer != 1)
            buffer *= bool(self._moves[plane])
        self._now[plane] = buffer, rotation
        return np.asarray(self._address(plane, buffer) + self._starts)

    def _record(
        self, function: str, unit: Unit, addresses: list[Array], block: _Block | None = None
    ) -> tuple[str, Unit, int]:
        """Some records, by their arm and their place among its entries."""
        entries = self._records[function, unit]
        entries.append(
            (
                np.array(addresses).reshape(len(addresses), -1 if addresses else len(self._starts)),
                block,
            )
        )
        return function, unit, len(entries) - 1

    def _mirrors(self, planes: Iterable[Plane]) -> Iterator[tuple[str, Unit, int]]:
        """Copy the first vector of each plane that is read at another rotation."""
        for plane in sorted(
            plane for plane in planes if self._turns[plane] - {self._rest.get(plane, 0)}
        ):
            start = np.array([self._address(plane, self._now.get(plane, (0,))[0])])
            yield self._record("copy", _copy(plane[0]), [start, start + self.z])

    def _placed(self, stage: str, work: list[_Work]) -> Iterator[tuple[str, Unit, int]]:
        for each in work:
            written = list(each.at(each.unit.writes))
            addresses = [self._reading(*use) for use in each.at(each.unit.reads)]
            addresses += [self._writing(*use, stage == "load") for use in written]
            yield self._record(each.function, each.unit, addresses, each.block)
            planes = {plane for plane, _ in written}
            if stage == "load":
                planes |= {plane for plane, _ in each.at([("channel", 0)])}
            yield from self._mirrors(planes)
        for plane, (buffer, _) in list(self._now.items()):
            if buffer:  # only after loading
                source = self._reading(plane, self._rest.get(plane, 0))
                del self._now[plane]
                target = self._address(plane, 0) + self._starts
                yield self._record("copy", _copy(plane[0]), [source, target])
                yield from self._mirrors([plane])

    def _fill(self, stages: dict[str, list[tuple[str, Unit, int]]]) -> None:
        lanes, places = self._starts[:, None] + np.arange(self.lanes), {}
        idle = 64 - (self.z - self._starts).clip(max=self.lanes)
        for (function, unit), entries in self._records.items():
            addresses = np.concatenate([each for each, _ in entries], axis=1)
            fixed = []
            if unit.fixed:
                width = min(block.edges.shape[1] for _, block in entries if block)
                edges = [block.edges[lanes % self.z, :width] for _, block in entries if block]
                fixed = fixed_values(self.design, unit, np.concatenate(edges))
            ragged = np.tile(idle, len(entries)) if unit.sums and self.z % self.lanes else None
            every = self.table.add(
                function, unit, addresses.shape[1], list(addresses), fixed, ragged
            )
            places[function, unit] = np.split(
                every, np.cumsum([each.shape[1] for each, _ in entries])
            )
        if self.units.readers("previous"):
            stages["load"] += stages["decide"]
        for name, stage in stages.items():
            chosen = (places[function, unit][k] for function, unit, k in stage)
            self.programs[name] = self.table.runs(np.concatenate([[], *chosen]))
