import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from refmodel.studies.montecarlo.intervals import Estimate
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.loss import unpaired
from refmodel.studies.quantisation.trials import Goal
from tests.studies.quantisation.analytic import AnalyticTrials, Waterfall

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "scripts"))
choosing, claims, command, comparisons, gains, jobs, markdown, tail, verdicts = (
    importlib.import_module(f"reproduction.{name}")
    for name in (
        "choosing",
        "claims",
        "__main__",
        "comparisons",
        "gains",
        "jobs",
        "markdown",
        "tail",
        "verdicts",
    )
)
YES, NO, OPEN = "reproduced", "not reproduced", "undecided"


def between(low, high):
    return Estimate((low + high) / 2, low, high)


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0, quick=True):
        words = [*["--quick"] * quick, "--workers", "1", *map(str, arguments)]
        result = CliRunner(env={"REFMODEL_DATA": None}).invoke(
            command.main, words, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.mark.parametrize(
    ("measured", "expected"),
    [
        ({1e-4: between(0.18, 0.22)}, YES),
        ({1e-4: between(0.40, 0.50)}, YES),
        ({1e-4: between(0.17, 0.29)}, OPEN),
        ({1e-4: between(0.10, 0.17)}, NO),
        ({1e-4: None}, OPEN),
        ({1e-3: between(0.18, 0.22)}, "reproduced at FER 1e-3 only"),
        ({1e-3: between(-0.2, -0.1)}, "undecided: short at FER 1e-3"),
        ({1e-3: between(0.10, 0.20)}, "undecided: stopped at FER 1e-3"),
        ({1e-3: between(0.18, 0.22), 1e-4: between(0.10, 0.17)}, NO),
        ({}, "undecided: not run"),
    ],
)
def test_a_gain_needs_three_quarters_of_the_published_one(measured, expected):
    claim = next(claims.overlapping())
    assert (claim.decibels, claim.fer) == (0.23, 1e-4)
    found = [gains.Gain(fer, db, 3.0, []) for fer, db in measured.items()]
    assert comparisons.verdict(claim, found) == expected


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(7.6, 12.4, YES), (7.4, 10, OPEN), (10, 12.6, OPEN), (5, 7.4, NO), (12.6, 13, NO)],
)
def test_a_count_must_be_within_a_quarter(low, high, expected):
    assert verdicts.of_count(between(low, high), 10) == expected


def test_lower_needs_intervals_that_are_apart():
    rivals = between(3, 4), between(1.5, 4), between(0, 0.5)
    assert [verdicts.of_lower(between(1, 2), rival) for rival in rivals] == [YES, OPEN, NO]


def test_a_claim_in_parts_is_as_weak_as_its_weakest():
    parts = [YES, YES], [YES, OPEN], [YES, OPEN, NO], []
    assert list(map(verdicts.of_all, parts)) == [YES, OPEN, NO, OPEN]


def test_survival_goes_by_the_sign_of_the_whole_interval():
    found = between(0.01, 0.1), between(-0.01, 0.1), between(-0.1, -0.01), None
    assert list(map(verdicts.survival, found)) == ["gain", OPEN, "loss", OPEN]


def test_effort_narrows_the_margin_of_a_small_gain_and_of_a_large_one():
    goal = gains.goal_for(1e-4, 16)
    assert [goal.margin(db) for db in (0.1, 0.8)] == pytest.approx([0.01, 0.02])


def followed(model, seed):
    earlier, last = (Curve(AnalyticTrials(Goal(fer), seed), model, 1.0) for fer in (0.2, 2e-2))
    return tail.follow(earlier, last, 2e-3)


@pytest.mark.parametrize("floor", [0, 3e-4])
def test_a_gain_in_the_tail_covers_the_true_one(floor):
    models = Waterfall(1.0, 2.2, 0.7, floor, 2), Waterfall(1.1, 2.0, 0.7)
    true = models[1].crossing(2e-3) - models[0].crossing(2e-3)
    found = [unpaired(*(followed(model, seed) for model in models[::-1])) for seed in range(100)]
    assert sum(each.low <= true <= each.high for each in found) >= 90
    assert np.mean([each.value for each in found]) == pytest.approx(true, abs=0.015)


def test_a_floor_above_the_target_gives_no_crossing():
    assert followed(Waterfall(1.0, floor=1e-2), 0) is None


def test_equal_batches_give_students_interval():
    means = [3.0, 4.5, 2.0, 7.0, 5.5, 4.0]
    expected = stats.ttest_1samp(means, 0).confidence_interval()
    found = choosing.batch_mean([(4, mean) for mean in means])
    assert found == pytest.approx((np.mean(means), *expected))
    assert choosing.batch_mean([(9, mean) for mean in means[:4]]) is None
    assert choosing.batch_mean([(3, mean) for mean in means]) is None
    assert choosing.batch_mean([(12, 2.0)] + [(2, 7.0)] * 4).value == pytest.approx(4)


def test_a_margin_is_never_rounded_down():
    assert markdown.within(-0.104, 0.021, 2) == "−0.10 ± 0.03"
    assert markdown.within(-0.001, 0.07, 2) == "0.00 ± 0.07"


def test_a_run_that_is_stopped_resumes_to_the_same_report(reproduce, data, monkeypatch):
    two = list(claims.overlapping())[5:7]
    monkeypatch.setitem(command._GAINS, "overlapping", lambda: two)
    monkeypatch.setattr(gains, "WIDTHS", (4,))
    monkeypatch.setattr(command.report, "_draw", lambda *_: [])
    arguments = "overlapping", "--data", data, "-o"
    assert "4 of 4 jobs" in reproduce(*arguments, "whole").stdout
    whole = Path("whole/quick/report.md").read_text()
    # Plain min-sum is known to lose some tenths of a decibel on a (3, 6) code.
    assert "against flooding min-sum | reproduced at FER 1e-1 only" in whole

    def interrupt(shop, *_):
        if any(Path("parts/results").glob("*")) and _:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(jobs.Workshop, "check_time", interrupt)
        assert "1 of 4 jobs" in reproduce(*arguments, "parts").stdout
    assert "normalised | undecided: not run" in Path("parts/quick/report.md").read_text()
    assert len(reproduce(*arguments, "parts").stderr.splitlines()) == 3
    assert Path("parts/quick/report.md").read_text() == whole

    next(Path("parts/results").iterdir()).write_text('{"job": ')
    assert len(reproduce(*arguments, "parts").stderr.splitlines()) == 1
    assert Path("parts/quick/report.md").read_text() == whole


def test_a_trial_of_reweighting_has_its_tables_and_picture(reproduce, monkeypatch):
    monkeypatch.setattr("reproduction.reweighting.WIDTHS", (4,))
    monkeypatch.setattr("reproduction.reweighting._LIMITS", (10,))
    assert "without --data" in reproduce("reweighting").stderr
    folder = Path("build/reproduce/quick")
    assert "| regular | 333 × 500 |" in (folder / "report.md").read_text()
    assert (folder / "images/published-sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("fer", "low", "high", "cells", "said"),
    [
        (1e-3, 0.10, 0.20, ["0.15 ± 0.04", None], "as printed"),
        (1e-3, 0.09, 0.11, ["0.10 ± 0.01", None], "undecided: short at FER 1e-3"),
        (1e-2, 0.30, 0.32, ["0.15 ± 0.04", None], "as printed"),
        (1e-4, 0.20, 0.40, ["0.15 ± 0.04", "0.30 ± 0.10"], YES),
    ],
)
def test_a_printed_gain_gives_way_only_to_a_sharper_one(fer, low, high, cells, said):
    printed = {"at 1e-3": "0.15 ± 0.04", "verdict": "as printed"}
    found = [gains.Gain(fer, between(low, high), 3.0, [])]
    row = comparisons.row_of(next(claims.overlapping()), found, printed)
    assert ([row["at 1e-3"], row.get("at 1e-4")], row["verdict"]) == (cells, said)


def test_one_job_renews_its_own_cells_and_nothing_else(reproduce, data, monkeypatch):
    drawn = []
    monkeypatch.setattr(
        command.report, "_draw", lambda found, _: drawn.append({*found.pictures}) or []
    )
    before = (ROOT / "docs/results/published.md").read_text()
    vague = before.replace("0.24 ± 0.03", "0.99 ± 0.50")
    assert vague.count("0.99 ± 0.50") == 2
    Path("page.md").write_text(vague)
    job = "flooding M-NMSA against flooding min-sum, float, FER 1e-2"
    arguments = "--data", data, "--only", job
    assert reproduce(*arguments, "--list", quick=False).stdout == f"(504, 252): {job}\n"
    assert "1 of 1 jobs" in reproduce(*arguments, "--page", "page.md", quick=False).stdout
    assert Path("page.md").read_text() == before
    assert drawn[-1] == {"overlapping", "adaptive"}


def test_a_trial_cannot_renew_a_page_and_a_choice_must_name_a_job(reproduce):
    Path("page.md").write_text("Words.\n")
    assert "without --quick" in reproduce("--data", ".", "--page", "page.md", status=2).stderr
    assert "'nothing'" in reproduce("cycles", "--only", "nothing", status=2).stderr
    assert not Path("build").exists()


def test_with_no_time_nothing_is_claimed_and_the_manual_has_every_table(reproduce):
    result = reproduce("--minutes", 0)
    assert "\n0 of " in result.stdout and "reproduced" not in result.stdout
    report = Path("build/reproduce/quick/report.md").read_text()
    page = (ROOT / "docs/results/published.md").read_text()
    names = [line[3:] for line in report.splitlines() if line.startswith("## ")]
    assert "verdicts" in names
    assert [name for name in names if f"<!-- table: {name} -->" not in page] == []


def test_missing_files_are_named_before_any_work(reproduce):
    assert "nowhere" in reproduce("overlapping", "--data", "nowhere", status=2).stderr
    assert "page.md" in reproduce("--page", "page.md", status=2).stderr
    assert not Path("build").exists()
