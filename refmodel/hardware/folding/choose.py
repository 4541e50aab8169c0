"""The schedule that a flooding design asks for."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design.design import Design, given_of
from refmodel.design.keys import ORDERS
from refmodel.design.sections import Hardware
from refmodel.hardware.folding.periods import timed
from refmodel.hardware.folding.schedule import Order, Schedule, in_slots
from refmodel.support.arrays import Ints, frozen
from refmodel.support.cache import cached


def schedule_for(design: Design) -> Schedule:
    """The order that `hardware.order` names, with its period and variable start."""
    if (path := saved_path(design)) is not None:
        from refmodel.hardware.folding.saved import load_schedule

        return load_schedule(path, design)
    return named_schedule(design.code.matrix, design.hardware)


def saved_path(design: Design) -> Path | None:
    """The file that `hardware.order` names, if it names one that the design uses."""
    if design.hardware.order in ORDERS or design.decoder.schedule != "flooding":
        return None
    return given_of(design)["hardware.order"].folder / os.path.expanduser(design.hardware.order)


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
