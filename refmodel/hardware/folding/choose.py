"""The schedule that a flooding design asks for."""

from collections.abc import Callable

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design.design import Design
from refmodel.design.sections import Hardware
from refmodel.hardware.folding.periods import timed
from refmodel.hardware.folding.schedule import Order, Schedule, in_slots
from refmodel.hardware.saved_json import saved_path
from refmodel.support.arrays import Ints, frozen
from refmodel.support.cache import cached


def schedule_for(design: Design) -> Schedule:
    """The order that `hardware.order` names, with its period and variable start."""
    if (path := saved_path(design)) is not None:
        from refmodel.hardware.folding.saved import load_schedule

        return load_schedule(path, design)
    return named_schedule(design.code.matrix, design.hardware)


def named_schedule(matrix: Matrix, hardware: Hardware) -> Schedule:
    """The `natural`, `greedy` or `optimised` schedule."""
    search = {"natural": _natural, "greedy": _greedy, "optimised": _optimised}[hardware.order]
    rows, columns = search(matrix.compact, hardware)
    used = (np.append(nodes, -1) for nodes in (matrix.used_rows, matrix.used_columns))
    order = frozen(next(used)[rows], np.int32), frozen(next(used)[columns], np.int32)
    return timed(matrix, *order, hardware)


def _cut(rows: Ints, columns: Ints, hardware: Hardware) -> Order:
    return in_slots(rows, hardware.check_units), in_slots(columns, hardware.variable_units)


def _natural(matrix: Matrix, hardware: Hardware) -> Order:
    return _cut(np.arange(matrix.rows), np.arange(matrix.columns), hardware)


def _greedy(matrix: Matrix, hardware: Hardware) -> Order:
    units = hardware.check_units, hardware.variable_units

    def search() -> Order:
        from refmodel.hardware.folding.greedy import greedy_order

        return _cut(*greedy_order(matrix, *units), hardware)

    return _remembered(f"greedy {matrix.digest} {units}", search)


def _optimised(matrix: Matrix, hardware: Hardware) -> Order:
    units = hardware.check_units, hardware.variable_units
    latency = hardware.check_latency + hardware.variable_latency

    def search() -> Order:
        from refmodel.hardware.folding.optimise import optimised_order

        return optimised_order(matrix, _greedy(matrix, hardware), latency)

    return _remembered(f"optimised {matrix.digest} {units} latency {latency}", search)


def _remembered(key: str, search: Callable[[], Order]) -> Order:
    check_rows, variable_columns = cached(key, lambda: [slots.tolist() for slots in search()])
    return frozen(check_rows, np.int32), frozen(variable_columns, np.int32)
