import hashlib
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.hardware.folding.annealing import _exponential_quantiles
from refmodel.hardware.folding.banks import bank_map
from refmodel.hardware.folding.choose import schedule_for
from refmodel.hardware.folding.legality import require_legal
from tests.helpers import ROOT, design_on, random_matrix


def hardware(**keys):
    return {f"hardware.{key}": value for key, value in keys.items()}


def wifi(**keys):
    return schedule_for(refmodel.load_design(None, hardware(**keys)))


def digest(*arrays):
    return hashlib.sha256(b"".join(a.astype("<i4").tobytes() for a in arrays)).hexdigest()[:16]


def test_natural_order_worked_by_hand():
    h = [[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 1, 1]]
    keys = {"order": "natural", "check_units": 2, "variable_units": 2, "check_latency": 2}
    schedule = schedule_for(design_on(h, hardware(**keys)))
    assert schedule.check_rows.tolist() == [[0, 1], [2, -1]]
    assert schedule.variable_columns.tolist() == [[0, 1], [2, 3], [4, -1]]
    assert (schedule.variable_start, schedule.period) == (0 + 2, 2 + 1 + 1)
    apart = schedule_for(design_on(h, hardware(**keys, overlap=False)))
    assert (apart.variable_start, apart.period) == (2 + 2 - 1, 3 + 3 + 1 - 1)


@pytest.mark.parametrize(("lc", "lv", "periods"), [(1, 1, [19, 16, 12]), (3, 2, [22, 19, 14])])
def test_wifi_periods(lc, lv, periods):
    orders = "natural", "greedy", "optimised"
    assert [wifi(order=o, check_latency=lc, variable_latency=lv).period for o in orders] == periods


@pytest.mark.parametrize(
    ("name", "m", "n", "published", "floor"),
    [
        ("816.3.174", 17, 34, 29, 24),
        ("816.3.174", 34, 51, 18, 16),
        ("816.3.174", 34, 68, 15, 12),
        ("816.1A4.845", 17, 34, 35, 32),
        ("816.1A4.845", 34, 68, 18, 16),
        ("504.504.3.504", 24, 56, 24, 21),
        ("504.504.3.504", 28, 56, 22, 18),
        ("504.504.3.504", 36, 63, 19, 16),
    ],
)
def test_park_and_kangs_table(data, name, m, n, published, floor):
    code = {"code": str(data / f"codes/mackay/{name}.alist")}
    design = refmodel.load_design(None, code | hardware(check_units=m, variable_units=n))
    assert schedule_for(design).period <= published
    assert schedule_for(design.changed(hardware(order="optimised"))).period == floor


@pytest.mark.parametrize(
    ("keys", "order", "banks"),
    [
        ({}, "6414f48e0940c9cc", "d570227a1dda81b9"),
        (
            {"order": "optimised", "check_latency": 3, "variable_latency": 2},
            "d715b5598c674108",
            "b421848cf6b7f504",
        ),
        (
            {"order": "optimised", "check_units": 5, "variable_units": 11},
            "ce0241e7ebf8c44b",
            "89911e0d0e513d95",
        ),
    ],
)
def test_released_orders_never_change(keys, order, banks):
    """Teams have built ROMs from these. A better search needs a new name, not new digests."""
    schedule = wifi(**keys)
    assert digest(schedule.check_rows, schedule.variable_columns) == order
    found = bank_map(refmodel.load_design().code.matrix, schedule)
    assert digest(found.bank, found.address) == banks


def test_integer_quantiles_are_the_exponential_distributions():
    exact = -np.log((np.arange(1024) + 0.5) / 1024)
    assert np.abs(_exponential_quantiles() / 2**16 - exact).max() < 0.003


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.tuples(st.integers(1, 12), st.integers(1, 20)),
    st.tuples(st.integers(1, 5), st.integers(1, 7)),
    st.tuples(st.integers(1, 6), st.integers(1, 6)),
)
def test_orders_are_legal_and_tight_and_optimised_is_never_worse(seed, shape, units, latencies):
    matrix, periods = random_matrix(seed, *shape, 0.2), {}
    names = "check_units", "variable_units", "check_latency", "variable_latency"
    keys = dict(zip(names, units + latencies, strict=True))
    for order in ("natural", "greedy", "optimised"):
        schedule = schedule_for(design_on(matrix, hardware(order=order, **keys)))
        assert schedule.check_rows.shape == (-(-shape[0] // units[0]), units[0])
        assert schedule.variable_columns.shape == (-(-shape[1] // units[1]), units[1])
        require_legal(matrix, schedule, *latencies, order)
        for key in ("period", "variable_start"):
            with pytest.raises(refmodel.InputError, match="illegal"):
                shorter = replace(schedule, **{key: getattr(schedule, key) - 1})
                require_legal(matrix, shorter, *latencies, order)
        periods[order] = schedule.period
    assert periods["optimised"] <= periods["greedy"]


def test_a_cached_order_needs_no_compiler():
    wifi(order="optimised")
    program = (
        "import sys, refmodel; from refmodel.hardware.folding.choose import schedule_for;"
        "design = refmodel.load_design(None, {'hardware.order': 'optimised'});"
        "print(schedule_for(design).period, {'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "12 set()\n"


@pytest.mark.parametrize("length", [648, 1296, 1944])
@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
def test_each_shipped_schedule_is_legal(length, rate):
    code = f"wifi-{length}-{rate}"
    path = ROOT / "schedules" / f"{code.replace('/', '_')}.json"
    design = refmodel.load_design(None, {"code": code, "hardware.order": str(path)})
    schedule, saved = schedule_for(design), json.loads(path.read_text())
    assert schedule.check_rows.shape[1] == design.hardware.check_units
    assert (schedule.period, saved["order"]) == (saved["period"], "optimised")


def test_a_shipped_schedule_is_what_the_search_finds():
    saved, found = wifi(order=str(ROOT / "schedules/wifi-648-1_2.json")), wifi(order="optimised")
    assert np.array_equal(saved.check_rows, found.check_rows)
    assert np.array_equal(saved.variable_columns, found.variable_columns)
