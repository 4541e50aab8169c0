from math import comb

import numpy as np
import pytest

import refmodel
from refmodel.codes.construction.random import regular
from refmodel.codes.matrix import Matrix
from refmodel.schedules import measures
from refmodel.schedules.adaptive import Choice
from tests.helpers import design_on

H = [[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [0, 1, 0, 1, 1]]
HORIZONTAL = {"decoder.schedule": "horizontal", "decoder.group": 12}


@pytest.mark.parametrize(
    ("name", "overlapping", "consecutive"),
    [("252.252.3.252", 1.2187, 1.0368), ("816.3.174", 1.1997, 1.0021)],
)
def test_the_papers_average_check_numbers(data, name, overlapping, consecutive):
    design = refmodel.load_design(None, {"code": str(data / f"codes/mackay/{name}.alist")})
    cases = ({"decoder.schedule": "overlapping"}, overlapping), (HORIZONTAL, consecutive)
    for settings, published in cases:
        groups = measures.row_groups(design.changed(settings))
        found = measures.average_check_number(design.code.matrix, groups)
        assert found == pytest.approx(published, abs=1e-4)


def test_random_groups_come_near_their_expectation():
    columns = 504 * (1 - comb(249, 12) / comb(252, 12))
    found = measures.random_check_number(regular(504, 3, 6), 12)
    assert found == pytest.approx(72 / columns, abs=0.002)


@pytest.mark.parametrize(
    ("settings", "number", "c2v", "v2c", "comparisons"),
    [
        ({}, 8 / 5, 8, 8, 6),
        ({"decoder.schedule": "layered"}, 1, 8, 8, 6),
        (HORIZONTAL | {"decoder.group": 2}, (5 / 4 + 3 / 3) / 2, 8, 7 + 6, 6),
        ({"decoder.schedule": "overlapping"}, 8 / 5, 24, 24, 18),
        ({"decoder.schedule": "vertical", "decoder.group": 2}, None, 8, 8, 6),
    ],
)
def test_a_small_matrix_worked_by_hand(settings, number, c2v, v2c, comparisons):
    design = design_on(H, settings | {"check.rule": "min-sum"})
    groups = measures.row_groups(design)
    assert (groups and measures.average_check_number(design.code.matrix, groups)) == pytest.approx(
        number
    )
    assert list(measures.operations(design).values()) == [c2v, v2c, 2 * v2c, comparisons, 0, 0]


@pytest.mark.parametrize(
    ("rule", "counts"),
    [
        ("sum-product", [18_144, 0, 18_144, 0]),
        ("min-sum", [6_048, 12_096, 0, 0]),
        ("normalised", [6_048, 12_096, 0, 3_024]),
        ("m-nmsa", [18_144, 12_096, 0, 3_024]),
    ],
)
def test_chang_and_sus_counts_for_a_code_of_length_1008(rule, counts):
    settings = {"check.rule": rule, "decoder.schedule": "adaptive-1", "decoder.threshold": 1}
    found = measures.operations(design_on(regular(1008, 3, 6), settings))
    assert [found[key] for key in ("additions", "comparisons", "phi", "scalings")] == counts


def test_the_work_of_one_group_worked_by_hand():
    matrix, failed = Matrix.from_dense(H), np.array([False, True, True])
    waiting = np.array([True, True, False, True, True])
    e, f = np.array([0, 2, 3, 3, 3]), np.array([0, 0, 1, 2, 1])
    assert measures.grouping_work(matrix, Choice([3], {"E": e}), failed, waiting) == (6, 3)
    both = Choice([3], {"E": e, "F": f})
    assert measures.grouping_work(matrix, both, failed, waiting) == (6 + 3 + 1, 3 + 4 + 1)
