import pytest

from refmodel.studies.report import tables
from refmodel.studies.report.findings import about_winner, findings

DECODER = {"decoder.schedule": "flooding", "decoder.iterations": 10}


def loss(name, db):
    return {f"{name}_db": db, f"{name}_db_interval": [db - 0.07, db + 0.07]}


def design(c2v, db, floor=None):
    cause = {"stage": "message", "cause": "saturation", "retried": 8, "rescued": {"message": 7}}
    return {
        "settings": {"format.c2v": c2v} if c2v < 6 else {},
        **loss("loss", db),
        **loss("gap", db),
        "gap_reference": 0,
        "float_model": 1,
        "modes": [],
        "winner": c2v == 4,
        "verdict": "confirmed",
        "cost": 1000 * c2v,
        "memory_bits": 1000 * c2v,
        "precise": True,
        "best_trade_off": False,
        "ebn0": 3.0,
        "bits_per_cycle": 1.0,
        "floor": floor and {"ebn0": 3.5, "errors": 40, "rate": floor, **cause},
    }


def searched(cheap=0.5, fresh=0.5, best=-0.281, floor=None, rule="m-nmsa", **changes):
    tried = [design(3, fresh), design(4, best)]
    return {
        "count": "frame",
        "target_fer": 0.01,
        "precision_db": 0.1,
        "cost_name": "memory_bits",
        "max_floor": None,
        **changes,
        "designs": [design(3, cheap), design(4, best, floor), design(6, 0)],
        "float_models": [{"settings": {"check.rule": rule, **DECODER}, "ebn0": 2.9}],
        "search": {
            "budget_db": 0.2,
            "winner": tried[1],
            "winner_is_given": False,
            "tried": tried,
            "posterior_is_sign": False,
        },
    }


def said(**changes):
    return "\n".join(findings(searched(**changes)))


def test_a_negative_loss_reads_as_a_gain():
    assert "gains 0.281 dB (0.211 to 0.351) on fresh noise" in said()
    assert "loses 0.100 dB (0.030 to 0.170) on fresh noise" in said(best=0.1)


def test_the_table_leads_with_the_eb_n0_and_the_gap_and_marks_the_winner():
    header, rows = tables.design_table(searched())
    assert header[1:3] == ["Eb/N0, dB", "gap to given float, dB"]
    assert rows[1][:3] == ["c2v=4 (winner)", "3.00", "-0.281 (-0.351 to -0.211)"]
    assert "sum-product" in tables.design_table(searched(rule="sum-product")).header[2]


def test_a_floor_above_the_target_points_to_codeword_errors():
    assert "--count codeword" in said(floor=0.056)
    assert "--count codeword" not in said(floor=0.002)
    assert "--count codeword" not in said(floor=0.056, count="codeword")
    assert "near 5.6e-02 at 3.5 dB" in about_winner(searched(floor=0.056))[1]
    assert len(about_winner(searched())) == 1


@pytest.mark.parametrize(
    ("cheap", "fresh", "marked", "undecided"),
    [(0.17, 0.22, True, True), (0.22, 0.17, False, True), (0.22, 0.22, False, False)],
)
def test_a_cheaper_design_whose_interval_crosses_the_budget(cheap, fresh, marked, undecided):
    results, text = searched(cheap, fresh), said(cheap=cheap, fresh=fresh)
    assert [row[0][-1] == "?" for row in tables.design_table(results).rows] == [
        marked,
        False,
        False,
    ]
    assert ("? marks" in tables.design_legend(results)) == marked
    assert ("c2v=3, with 3,000 memory bits, is undecided" in text) == undecided
    assert ("--precision below 0.1" in text) == undecided


def test_a_design_that_fresh_noise_rules_out_is_not_undecided():
    text = said(cheap=0.18, fresh=0.31)
    assert "3,000 memory bits, is over the budget" in text
    assert "--precision" not in text


def test_a_precision_that_cannot_narrow_the_interval_is_not_suggested():
    text = said(cheap=0.19, fresh=0.22, precision_db=0.01)
    assert "--precision" not in text
    assert "larger --budget" in text


def test_a_clear_gain_points_to_sum_product():
    assert "--sum-product" in said()
    assert "--sum-product" not in said(best=-0.08)
    assert "--sum-product" not in said(rule="sum-product")
