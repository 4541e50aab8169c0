from itertools import permutations

import numpy as np
import pytest

from refmodel.codes.construction.random import regular
from refmodel.codes.matrix import Matrix
from refmodel.hardware import timing_for
from refmodel.hardware.layer_order import suggest_layer_order
from tests.helpers import design_on, random_matrix


def layered(matrix, units, latency):
    hardware = {"hardware.check_units": units, "hardware.check_latency": latency}
    return design_on(matrix, {"decoder.schedule": "layered", **hardware})


def period_in(design, layers):
    return timing_for(design.changed({"decoder.layer_order": list(layers)})).period


@pytest.mark.parametrize(("seed", "units", "latency"), [(4, 4, 2), (1, 4, 3), (2, 2, 3), (3, 1, 4)])
def test_five_block_rows_get_the_best_of_all_orders(seed, units, latency):
    base, k = random_matrix(seed, 5, 9, 0.15), np.arange(4)
    shifts = np.random.default_rng(seed).integers(4, size=(base.edges, 1))
    rows, columns = base.edge_row[:, None] * 4 + k, base.edge_column[:, None] * 4 + (k + shifts) % 4
    design = layered(Matrix(20, 36, rows.ravel(), columns.ravel(), 4), units, latency)
    periods = {order: period_in(design, order) for order in permutations(range(5))}
    assert min(periods.values()) < max(periods.values())
    worst = design.changed({"decoder.layer_order": list(max(periods, key=periods.get))})
    better = suggest_layer_order(worst)
    assert better.period == periods[better.layers] == min(periods.values())


def test_a_chain_of_rows_is_interleaved_until_nothing_stalls():
    design = layered(np.eye(8, 9) + np.eye(8, 9, 1), 1, 2)
    assert timing_for(design).period == 15
    better = suggest_layer_order(design)
    assert (better.period, better.stalls, period_in(design, better.layers)) == (8, 0, 8)


def test_rows_are_packed_into_fewer_slots():
    design = layered(regular(240, 3, 6), 10, 1)
    better = suggest_layer_order(design)
    assert 12 <= better.period == period_in(design, better.layers) <= 14 < timing_for(design).period


def test_nothing_is_suggested_where_every_order_is_alike():
    assert suggest_layer_order(layered(np.ones((4, 6)), 2, 3)) is None
