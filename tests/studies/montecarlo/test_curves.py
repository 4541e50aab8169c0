import pytest

import refmodel
from refmodel.studies.montecarlo.runners import open_runner
from scripts.curves import p_value, read_curves, run_point


def compared(data, name, ebn0, changes=None):
    curve = read_curves(data)[name]
    (point,) = (each for each in curve.points if each.ebn0 == ebn0)
    design = refmodel.load_design(None, curve.settings | (changes or {}))
    with open_runner(1) as runner:
        ours = run_point(design, point, 300, runner, None)
    return p_value(point, ours), ours.bit_errors / ours.frames / design.code.information_bits, point


@pytest.mark.parametrize(
    ("name", "ebn0"),
    [
        ("N576_K288_flooding_SPA_i100_WiMAX", 1.5),
        ("N648_K540_hlayered_NMS_i10_Wi-Fi", 4.2),
        ("N128_K64_hlayered_SPA_i50_CCSDS", 3.5),
    ],
)
def test_the_float_model_agrees_with_aff3ct(data, name, ebn0):
    p, ber, published = compared(data, name, ebn0)
    assert p > 0.01
    assert ber == pytest.approx(published.ber, rel=0.35)


def test_the_comparison_tells_another_rule_apart(data):
    changes = {"check.rule": "normalised"}
    assert compared(data, "N648_K540_hlayered_NMS_i10_Wi-Fi", 3.8, changes)[0] < 1e-5
