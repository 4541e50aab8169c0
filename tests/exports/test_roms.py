"""The ROMs mean what docs/export.md says."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tests.exports.exports import datasets, golden, tables

ROUND = {
    "floor": math.floor,
    "ceil": math.ceil,
    "nearest": lambda x: math.floor(x + Fraction(1, 2)),
}


def exported(run, *arguments):
    design = golden(*arguments)
    run("export", "golden.h5", "--trace", "io")
    return design, tables()


def edges_at(nodes, owners, lanes):
    """[slot, unit, lane], from the slots' nodes and each edge's node."""
    edges = np.full((*nodes.shape, lanes), -1)
    for place, node in np.ndenumerate(nodes):
        own = np.flatnonzero(owners == node)
        edges[place][: len(own)] = own
    return edges


@pytest.mark.parametrize("schedule", ["flooding", "horizontal", "overlapping", "vertical"])
def test_wiring_leads_each_lane_to_its_edge(run, schedule):
    _, roms = exported(run, schedule)
    check = "column" if schedule == "vertical" else "row"
    for phase, node, memory in (("check", check, "v2c"), ("variable", "column", "c2v")):
        unit, address, lane = (roms[f"wiring_{phase}_{x}"] for x in ("unit", "address", "lane"))
        wanted = edges_at(roms[f"schedule_{phase}_{node}s"], roms[f"code_{node}"], unit.shape[-1])
        found = roms[f"wiring_{memory}_edges"][address, unit, lane]
        assert np.array_equal(np.where(unit < 0, -1, found), wanted)


@pytest.mark.parametrize("schedule", ["layered", "horizontal", "adaptive-1"])
def test_the_edge_maps_read_the_last_memories(run, schedule):
    _, roms = exported(run, schedule, {"decoder.early_stop": False})
    stored = datasets()
    for memory, rom in (("c2v", "c2v_edges"), ("v2c", "v2c_edges"), ("posterior", "columns")):
        values = np.append(stored[f"iterations_{memory}"][-1], 0)[roms[f"wiring_{rom}"]]
        assert np.array_equal(values.swapaxes(0, 1), stored[f"memories_{memory}"][-1])


def test_both_phases_find_an_edge_in_the_same_word_of_one_bank(run):
    design, roms = exported(run)
    homes = []
    for phase, node in (("check", "row"), ("variable", "column")):
        bank, address, place = (roms[f"banks_{phase}_{x}"] for x in ("bank", "address", "place"))
        edges = edges_at(roms[f"schedule_{phase}_{node}s"], roms[f"code_{node}"], bank.shape[-1])
        homes.append({})
        for slot, unit, lane in np.argwhere(edges >= 0):
            b = bank[slot, unit, lane]
            assert place[slot, b] == unit * bank.shape[-1] + lane
            homes[-1][edges[slot, unit, lane]] = b, address[slot, b]
    assert homes[0] == homes[1]
    assert len(set(homes[0].values())) == design.code.matrix.edges


@pytest.mark.parametrize(
    ("rounding", "beta"), [("floor", "11/10"), ("nearest", 2), ("ceil", "1/3")]
)
def test_thresholds_give_m_nmsa_for_every_minimum_and_sum(run, rounding, beta):
    settings = {"check.rounding": rounding, "check.beta": beta, "format.range": "full"}
    design, roms = exported(run, "flooding", settings)
    for weight in set(design.code.matrix.row_weights.tolist()) - {1}:
        for zmin in range(33):
            entry = roms["rule_pages"][weight] + zmin
            for zsum in range((weight - 1) * zmin, zmin + (weight - 2) * 32 + 1):
                exact = zmin - Fraction(beta) * zmin * zmin / (zsum or 1)
                g = roms["rule_base"][entry] + (zsum > roms["rule_thresholds"][entry]).sum()
                assert g == (zmin if weight == 2 else max(ROUND[rounding](exact), 0))


def test_other_rules_and_reweighting(run):
    settings = {"check.rule": "normalised", "reweight.mode": "uniform", "reweight.rho": "7/8"}
    _, roms = exported(run, "flooding", settings)
    assert roms["rule_magnitudes"].tolist() == [3 * x >> 2 for x in range(32)]
    assert roms["rule_reweighted"].tolist() == [1] * 7


def test_a_wide_design_has_no_threshold_rom_and_says_so(run):
    golden(settings={"format.message": 16})
    assert "no threshold ROM" in run("export", "golden.h5").stderr
    assert "rule_thresholds" not in tables()


OWN_CHECK = """
from refmodel.datapath import min_of_others, odd_of_others

SIZES, NUDGES = [0, 0, 1, 3, 3, 4], [1, -2]

def check(v2c):
    g = [SIZES[min(m, 5)] + 1 for m in min_of_others([abs(x) for x in v2c])]
    return dict(c2v=[-x if odd else x for x, odd in zip(g, odd_of_others([x < 0 for x in v2c]))])

def load(channel):
    return dict(v2c=channel + NUDGES[channel < 0])

"""


def test_a_files_own_rule_and_tables(run, tmp_path):
    (tmp_path / "own.py").write_text(OWN_CHECK)
    keys = ["--code=ccsds-tc-128", "--set=datapath.file=own.py", "--set=hardware.order=natural"]
    run("vectors", *keys, "--frames=1", "--trace=io", "-o", "golden.h5")
    run("export", "golden.h5")
    roms = tables()
    assert roms["rule_magnitudes"].tolist() == [1, 1, 2, 4, 4] + [5] * 27
    assert roms["rule_table0"].tolist() == [0, 0, 1, 3, 3, 4]
    assert roms["rule_table1"].tolist() == [1, -2]
    assert "RULE = -1" in (tmp_path / "bench/refmodel_pkg.sv").read_text()
