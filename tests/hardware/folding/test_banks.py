from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refmodel
from refmodel.hardware.bill.memories import memory_bits
from refmodel.hardware.folding.banks import bank_map
from refmodel.hardware.folding.choose import schedule_for
from refmodel.hardware.folding.colouring import colour_edges
from refmodel.hardware.folding.cost import logical_bits, read_ports
from refmodel.reference.decoder import decode_plain
from tests.helpers import design_on


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 9)), min_size=1, max_size=120))
def test_any_multigraph_takes_as_many_colours_as_its_greatest_degree(edges):
    left, right = np.array(edges).T
    colours = colour_edges(left, right).tolist()
    for side in (left, right):
        assert len(set(zip(side, colours, strict=True))) == len(edges)
    assert set(colours) == set(range(max(*Counter(left).values(), *Counter(right).values())))


class Banks:
    """RAMs that take one read and one write a cycle. A write lands when its cycle ends."""

    def __init__(self, places, initial):
        self.places, self.pending = places, defaultdict(list)
        self.words = [[None] * depth for depth in places.depths]
        for edge, value in enumerate(initial):
            self.words[places.bank[edge]][places.address[edge]] = value

    def read(self, edges):
        assert len(set(self.places.bank[edges])) == len(edges)
        return {e: self.words[self.places.bank[e]][self.places.address[e]] for e in edges}

    def clock(self, cycle):
        writes = self.pending.pop(cycle, [])
        assert len({self.places.bank[edge] for edge, _ in writes}) == len(writes)
        for edge, value in writes:
            self.words[self.places.bank[edge]][self.places.address[edge]] = value


@pytest.mark.parametrize("order", ["greedy", "optimised"])
def test_a_decode_through_the_banks_gives_the_models_values(order):
    settings = {"check.rule": "min-sum", "decoder.iterations": 3, "decoder.early_stop": False}
    latencies = {"hardware.check_latency": 3, "hardware.variable_latency": 2}
    design = refmodel.load_design(None, settings | latencies | {"hardware.order": order})
    matrix, schedule = design.code.matrix, schedule_for(design)
    channel = np.random.default_rng(0).integers(-6, 14, matrix.columns)
    places = bank_map(matrix, schedule)
    c2v, v2c = Banks(places, [0] * matrix.edges), Banks(places, channel[matrix.edge_column])
    posterior = np.zeros_like(channel)

    def issuing(slots, cycle):
        iteration, slot = divmod(cycle, schedule.period)
        return (
            [x for x in slots[slot] if x >= 0] if 0 <= iteration < 3 and slot < len(slots) else []
        )

    for cycle in range(5 * schedule.period):
        rows = [list(matrix.edges_of_row(r)) for r in issuing(schedule.check_rows, cycle)]
        read = v2c.read([edge for row in rows for edge in row])
        for row in rows:
            for edge in row:
                others = [read[e] for e in row if e != edge]
                sign = (-1) ** sum(x < 0 for x in others)
                c2v.pending[cycle + 2].append((edge, sign * min(map(abs, others))))
        columns = issuing(schedule.variable_columns, cycle - schedule.variable_start)
        read = c2v.read([edge for c in columns for edge in matrix.edges_of_column(c)])
        for c in columns:
            total = channel[c] + sum(read[e] for e in matrix.edges_of_column(c))
            posterior[c] = min(max(total, -127), 127)
            for edge in matrix.edges_of_column(c):
                v2c.pending[cycle + 1].append((edge, min(max(total - read[edge], -31), 31)))
        c2v.clock(cycle)
        v2c.clock(cycle)
    assert places.depths.sum() == matrix.edges
    assert posterior.tolist() == decode_plain(design, channel[None]).posterior[0].tolist()


def test_bits_and_ports_worked_by_hand():
    h = [[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [0, 1, 0, 1, 1]]
    units = {"hardware.order": "natural", "hardware.check_units": 2, "hardware.variable_units": 2}
    design = design_on(h, units | {"format.c2v": 5, "format.channel": 4})
    schedule = schedule_for(design)
    assert memory_bits(design) == {"c2v": 40, "v2c": 48, "posterior": 40, "channel": 20}
    assert logical_bits(design, schedule) == {"c2v": 60, "v2c": 108, "posterior": 48, "channel": 24}
    # Column 1 needs rows 0 and 2 from check unit 0. Check slot 0 needs columns 0 and 2 from
    # variable unit 0, and reads column 1 twice but from one word.
    assert read_ports(design.code.matrix, schedule) == {"c2v": 2, "v2c": 2}
    assert memory_bits(design_on(h, {"decoder.schedule": "layered"})) == {
        "c2v": 48,
        "posterior": 40,
    }
