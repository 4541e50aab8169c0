"""The layout in which each edge and column has a cell, in the matrix's order, for any schedule."""

from collections.abc import Iterable, Mapping

import numpy as np

from refmodel.design.keys import BY_COLUMN as COLUMN_SCHEDULES
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.layout import BY_COLUMN, Layout, by_weight
from refmodel.engine.records import fixed_values
from refmodel.engine.units.design import Units
from refmodel.engine.units.unit import PRIOR, Unit
from refmodel.errors import InputError
from refmodel.limits import MAX_UPDATES
from refmodel.schedules.steps import Operation, Step, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Ints

# The adaptive kernel can do without whole rows, and heavier ones would take it long to compile.
_HEAVIEST_WHOLE_ROW = 64


def _spans(starts: Ints, lengths: Ints) -> Ints:
    """Several ranges, one after another."""
    firsts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.asarray(firsts + np.arange(len(firsts)))


class Records(Layout):
    """The record of every operation that a design can do. `places` has each one's, by node.

    GATHER has one for each edge, by column. Where nobody looks, memories share their cells.
    """

    def __init__(self, units: Units, kind: Lanes, lanes: int) -> None:
        super().__init__(units, kind, lanes)
        matrix, self._cell = self.matrix, lanes if kind is Lanes.FRAMES else 1
        by_column = "channel", "posterior", *PRIOR * units.floating
        self.sizes |= dict.fromkeys(by_column, matrix.columns * self._cell)
        self.sizes |= dict.fromkeys(units.wiring.kept - {*BY_COLUMN}, matrix.edges * self._cell)
        self.sizes["hard"] = matrix.columns
        self.places: dict[Operation, Ints] = {}
        self.in_turn = False  # whether what one column gathers can depend on another's
        self._c2v_cells: Ints | None = None
        self._require_few_reads()
        self.add_updates()
        self._add_tests()
        self._add_load()

    def _require_few_reads(self) -> None:
        schedule = self.design.decoder.schedule
        reads = int(np.square(self.matrix.row_weights, dtype=np.int64).sum())
        if schedule in COLUMN_SCHEDULES and reads > MAX_UPDATES:
            raise InputError(
                f"decoder.schedule is {schedule}, in which each edge reads its whole "
                f"row: {reads:,} reads an iteration, but the limit is {MAX_UPDATES:,}"
            )

    def add(
        self,
        function: str,
        unit: Unit,
        edges: Ints,
        written: Ints | None = None,
        position: Ints | None = None,
        cells: Mapping[str, Ints] | None = None,
    ) -> Ints:
        """An arm for the nodes with these lists of edges, shaped [nodes, weight].

        It writes to the edges `written`, if they are others. `cells` has the lists of any memory
        that is not at the edges' own cells.
        """

        def address(name: str, index: int, lists: Ints) -> Array:
            at = (cells or {}).get(name, lists)[:, index]
            if name in BY_COLUMN and name not in (cells or {}):
                at = self.matrix.edge_column[at]
            elif name == "c2v" and self._c2v_cells is not None:
                at = self._c2v_cells[at]
            return at if name == "hard" else at * self._cell

        addresses = [address(*port, edges) for port in unit.reads]
        addresses += [address(*port, edges if written is None else written) for port in unit.writes]
        fixed = fixed_values(self.design, unit, edges, position)
        return self.table.add(function, unit, len(edges), addresses, fixed)

    def add_updates(self) -> None:
        """The arms of an iteration and, unless the schedule is adaptive, its program."""
        design, units = self.design, self.units
        if design.decoder.schedule in COLUMN_SCHEDULES:
            self._add_gathers()
            operations = [Operation.VARIABLE]
        else:
            operations = list(dict.fromkeys(step.operation for step in fixed_steps(design)))
        for operation in operations:
            self._add_operation(operation)
        if not is_adaptive(design):
            self.programs["iteration"] = self.program(fixed_steps(design))
        if design.decoder.schedule == "flooding" and not units.observed:
            apart = units.readers("c2v") == {"variable"} and "variable" not in units.readers("v2c")
            if (
                apart
                and self.always_written("c2v", "check")
                and self.always_written("v2c", "variable")
            ):
                self.shared["v2c"] = "c2v"

    def _add_operation(self, operation: Operation) -> None:
        matrix, function = self.matrix, operation.name.lower()
        weights = matrix.row_weights if operation.node == "row" else matrix.column_weights
        places = self.places[operation] = np.zeros(len(weights), np.int32)
        for weight, nodes in by_weight(weights):
            unit = self.units.update(function, weight)
            places[nodes] = self.add(function, unit, self.edges_of(operation.node, nodes, weight))

    def _add_gathers(self) -> None:
        matrix, units, edges = self.matrix, self.units, self.order.by_column
        weighed = list(by_weight(matrix.row_weights[matrix.edge_row[edges]]))
        gathers = [units.gather(weight) for weight, _ in weighed]
        written = {name for unit, _ in gathers for name, _ in unit.writes}
        self.in_turn = any(name in written for unit, _ in gathers for name, _ in unit.reads)
        # Then a c2v lives only from a group's first step to its second.
        brief = not units.observed and units.readers("c2v") == {"variable"}
        brief = brief and all(("c2v", 0) in unit.writes for unit, _ in gathers)
        if brief and not is_adaptive(self.design):
            self._keep_c2v_by_group()
        light = matrix.row_weights.max() <= _HEAVIEST_WHOLE_ROW and is_adaptive(self.design)
        if brief and light and written == {"c2v"} and not any(unit.sums for unit, _ in gathers):
            self._add_operation(Operation.CHECK)
        positions = np.argsort(self.order.by_row) - matrix.row_start[matrix.edge_row]
        places = self.places[Operation.GATHER] = np.zeros(matrix.edges, np.int32)
        for (weight, nodes), (unit, alike) in zip(weighed, gathers, strict=True):
            own, each = edges[nodes], np.arange(weight, dtype=np.int32)
            row, position = matrix.row_start[matrix.edge_row[own], None], positions[own, None]
            if alike:
                each = np.where(each < weight - 1, each + (each >= position), position)
            lists = self.order.by_row[row + each]
            places[nodes] = self.add("gather", unit, lists, own[:, None], position[:, 0])

    def _keep_c2v_by_group(self) -> None:
        matrix, edges, group = self.matrix, self.order.by_column, self.design.decoder.group or 1
        used = matrix.used_columns
        first = used[used.searchsorted(matrix.edge_column[edges]) // group * group]
        self._c2v_cells = np.zeros(matrix.edges, np.int32)
        self._c2v_cells[edges] = np.arange(matrix.edges) - matrix.column_start[first]
        self.sizes["c2v"] = (int(self._c2v_cells.max()) + 1) * self._cell

    def _add_tests(self) -> None:
        matrix, units = self.matrix, self.units
        columns = self.edges_of("column", matrix.used_columns, 1)
        self.programs["decide"] = self.table.runs(self.add("decide", units.test("decide"), columns))
        rows = [
            self.add("parity", units.test("parity", weight), self.edges_of("row", nodes, weight))
            for weight, nodes in by_weight(matrix.row_weights * ("parity" in units.tests))
        ]
        self.programs["parity"] = self.table.runs(np.concatenate([[], *rows]))

    def _add_load(self) -> None:
        matrix, units, widths = self.matrix, self.units, self.design.format
        hidden = self.kind is Lanes.FRAMES and not units.readers("previous")
        same_element = units.floating or widths.of("channel").dtype == widths.of("posterior").dtype
        wanted = True
        if (
            hidden
            and "variable" not in units.readers("posterior")
            and self.design.decoder.first_test
        ):
            wanted = not self.always_written("posterior", "variable")
        if hidden and same_element and not units.readers("channel") and matrix.column_weights.all():
            self.shared["channel"] = "posterior"
            wanted = not units.loads_channel_as_it_is()
        weights = (
            matrix.column_weights if units.loads_by_weight() else matrix.column_weights.clip(0, 1)
        )
        places = [
            self.add("load", unit, self.edges_of("column", nodes, weight))
            for weight, nodes in by_weight(weights)
            if (unit := units.load(weight, wanted)).writes
        ]
        load = self.table.runs(np.concatenate([[], *places]))
        first_decisions = [self.programs["decide"]] * bool(units.readers("previous"))
        self.programs["load"] = np.concatenate([load, *first_decisions])

    def program(self, steps: Iterable[Step]) -> Ints:
        """The runs of records that do these steps, shaped [runs, 2]."""
        steps = list(steps)
        layers = [step.nodes for step in steps if step.operation is Operation.LAYER]
        cuts = self._cuts(np.concatenate(layers)) if layers and self.kind is Lanes.COPIED else []
        return self.table.runs(np.concatenate([self._places(step) for step in steps]), cuts)

    def _cuts(self, rows: Ints) -> list[int]:
        """The places of the rows that share a column with one since the last such place."""
        weights = self.matrix.row_weights[rows]
        place = np.repeat(np.arange(len(rows)), weights)
        columns = self.matrix.edge_column[_spans(self.matrix.row_start[rows], weights)]
        order, latest = np.argsort(columns, kind="stable"), np.full(len(rows), -1)
        again = columns[order[1:]] == columns[order[:-1]]
        np.maximum.at(latest, place[order[1:][again]], place[order[:-1][again]])
        cuts = [0]
        for k, earlier in enumerate(latest.tolist()):
            if earlier >= cuts[-1]:
                cuts.append(k)
        return cuts

    def _places(self, step: Step) -> Ints:
        nodes, gathers = step.nodes, step.operation is Operation.GATHER
        if gathers:
            nodes = _spans(self.matrix.column_start[nodes], self.matrix.column_weights[nodes])
        places = self.places[step.operation][nodes]
        # Where order is free, sorting brings equal arms together, in long runs.
        ordered = step.operation is Operation.LAYER or (gathers and self.in_turn)
        return places if ordered else np.sort(places)
