from dataclasses import replace
from itertools import chain, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.codes.blocks import blocks_of
from refmodel.codes.lifting import from_circulants
from refmodel.hardware.timetables import search
from refmodel.hardware.timetables.choose import natural_timetable, timetable_for
from refmodel.hardware.timetables.earliest import layered_timetable
from refmodel.hardware.timetables.hazards import stale_reads
from refmodel.hardware.timetables.legality import faults


def design_of(code="wifi-648-1/2", schedule="layered", **hardware):
    hardware = {"architecture": "block-serial", "timetable": "optimised", **hardware}
    keys = {"code": code, "decoder.schedule": schedule, "hardware": {"check_latency": 4} | hardware}
    return refmodel.load_design(overrides=keys | {"matrix.lifting": 360 if "dvb" in code else None})


def searched(rows, **hardware):
    """The blocks of some layers, each a list of block columns, and both their timetables."""
    circulants = [[(column, shift) for shift, column in enumerate(row)] for row in rows]
    blocks = blocks_of(from_circulants(circulants, 8))
    hardware = replace(design_of().hardware, **hardware)
    natural = layered_timetable(blocks, hardware, np.arange(len(blocks)))
    return hardware, natural, search.optimised_timetable(natural, hardware)


def merit(timetable, hardware):
    return len(stale_reads(timetable, hardware.bypass)), timetable.period


@pytest.mark.parametrize(
    ("code", "natural", "period"),
    [
        ("wifi-1944-1/2", 134, 86),
        ("wifi-648-5/6", 102, 93),
        ("nr-bg1-z16", 391, 329),
        ("ccsds-tc-128", 48, 40),
        ("dvbs2-short-1/2", 237, 135),
    ],
)
def test_the_periods_found_at_latency_4(code, natural, period):
    design = design_of(code)
    assert (natural_timetable(design).period, timetable_for(design).period) == (natural, period)


def test_a_design_gives_the_same_timetable_in_every_release():
    assert timetable_for(design_of()).digest[:16] == "dcc64a50b11231c3"


def test_without_stalls_a_few_reads_are_given_up_to_save_the_rest():
    design = design_of("wifi-648-5/6", stall=False)
    assert merit(natural_timetable(design), design.hardware) == (83, 88)
    assert merit(timetable_for(design), design.hardware) == (5, 88)


def test_flooding_overlaps_its_sweeps():
    design = design_of(schedule="flooding")
    timetable = timetable_for(design)
    assert not list(faults(timetable, design.hardware))
    assert timetable.period < 0.75 * natural_timetable(design).period


@pytest.mark.parametrize("stall", [True, False])
@pytest.mark.parametrize(
    ("rows", "latency"),
    [([[0, 1, 3], [1, 2, 3]], 3), ([[0, 1], [1, 2], [0, 2, 3]], 2), ([[0, 0, 1], [0, 1, 2]], 2)],
)
def test_no_order_of_a_tiny_code_is_as_quick_and_better(rows, latency, stall):
    hardware, natural, found = searched(rows, check_latency=latency, stall=stall)
    blocks = natural.blocks
    layers = [np.flatnonzero(blocks.row == row).tolist() for row in range(len(rows))]

    def every_timetable():
        for order in permutations(layers):
            lists = [np.array([*chain(*each)]) for each in product(*map(permutations, order))]
            yield from (layered_timetable(blocks, hardware, *two) for two in product(lists, lists))

    as_quick = (each for each in every_timetable() if each.period <= found.period)
    assert merit(found, hardware) == min(merit(each, hardware) for each in as_quick)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.lists(st.integers(0, 7), min_size=1, max_size=6), min_size=1, max_size=5),
    st.integers(1, 6).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, n - 1))),
    st.integers(1, 3),
    st.booleans(),
)
def test_any_result_is_legal_and_no_worse_than_natural(rows, delays, blocks, stall):
    hardware, natural, found = searched(
        rows, check_latency=delays[0], bypass=delays[1], blocks=blocks, stall=stall
    )
    assert not list(faults(found, hardware))
    assert merit(found, hardware) <= merit(natural, hardware)
