import pytest

import refmodel
from refmodel.datapath.source import Source
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.assess import Assessor
from refmodel.studies.quantisation.costs import cost
from refmodel.studies.quantisation.family import Family, Variant
from refmodel.studies.quantisation.limit import FloorLimit, Held
from refmodel.studies.quantisation.race import race
from refmodel.studies.quantisation.search import Search
from refmodel.studies.quantisation.space import Space
from refmodel.studies.quantisation.study import Study
from refmodel.studies.quantisation.sweep import variants
from refmodel.studies.quantisation.trials import Goal, Trials
from refmodel.studies.quantisation.tuning import Tunings

BASE = refmodel.load_design(None, {"code": "ccsds-tc-128", "check.rule": "min-sum"})
AXES = {"format.channel": [3, 4], "format.message": [2, 3, 4]}
AS_GIVEN = {"format.channel": [6], "format.message": [6], "format.posterior": [8]}
BY_ITERATION = """
from refmodel.datapath import min_of_others, odd_of_others

FACTORS = [3, 3]  # in quarters: the first two iterations, and the rest


def check(v2c, iteration):
    size = [m * FACTORS[int(iteration > 1)] >> 2 for m in min_of_others([abs(q) for q in v2c])]
    return dict(c2v=[-g if odd else g for g, odd in zip(size, odd_of_others([q < 0 for q in v2c]))])
"""
OWN = BASE.changed({"datapath.file": Source("core.py", BY_ITERATION), "check.rule": None})


@pytest.fixture(scope="module")
def trials():
    with open_runner(2) as runner:
        yield Trials(runner, MemoryStore(), Goal(0.05, precision=0.04))


@pytest.fixture(scope="module")
def quick(trials):
    return Trials(trials.runner, MemoryStore(), Goal(0.1, precision=0.1, max_frames=2048))


def search_of(trials, budget, base=BASE, axes=AXES, limit=None):
    family, assessor = Family(base), Assessor(trials, limit)
    references = [assessor.reference(Model(each, True)) for each in family.members]
    return Search(family, axes, assessor, references, budget)


def searched(*arguments, **keywords):
    search = search_of(*arguments, **keywords)
    search.run()
    return search


def test_the_winner_is_the_one_that_trying_everything_finds(trials):
    search, other = searched(trials, 0.15), trials.fresh(1000)
    within = []
    for widths in search.space.widths():
        designs = [BASE.changed({**widths, "quantiser.step": n / 4}) for n in range(2, 17)]
        errors = [other.run(Model(d), search.ebn0[0], 4096).errors("frame") for d in designs]
        within += [cost(Variant(widths, Family(BASE)))] * (min(errors) <= 0.05 * 4096)
    winner, first = search.winner, search.tried[0]
    assert cost(winner.leader.variant) == min(within) > cost(first.leader.variant)
    assert winner.loss.db.high <= 0.15
    assert winner.seed != trials.seed
    assert first.leader.reading.frames < winner.leader.reading.frames


@pytest.mark.parametrize(
    "code",
    [
        *("nr-bg2-z4", "wifi-648-5/6", "wimax-576-1/2", "wigig-672-1/2", "dvbs2-short-1/2"),
        *("ccsds-tc-128", "ccsds-ar4ja-1024-1/2", "ccsds-c2-8160"),
    ],
)
def test_a_search_is_never_worse_than_its_start(trials, code):
    """scripts/check-search does this over all the widths."""
    quick = Trials(trials.runner, MemoryStore(), Goal(0.4, precision=0.3, max_frames=64))
    base = BASE.changed({"code": code, "decoder.schedule": "layered", "check.rule": "offset"})
    axes = {"format.c2v": [2, 6], "format.posterior": [8], "format.channel": [6]}
    search = search_of(quick, 0, base, axes | {"check.offset": [1], "format.v2c": [6]})
    (gap,) = search.assessor.gaps(search.tunings.given(), search.references)
    # The tightest budget that the start meets, which no other design's whole interval may.
    search = searched(quick, gap.db.value + 0.001, base, search.space.axes)
    winner = search.winner
    assert cost(winner.leader.variant) <= cost(search.tunings.given())
    assert winner.loss.db.value <= search.budget


def test_wide_words_are_tried_at_coarse_steps_too():
    """On a code of low rate, the messages grow far beyond the channel's LLRs."""
    base = BASE.changed({"decoder.schedule": "layered", "check.rule": "offset"})
    tunings = Tunings(Family(base), Space(base, {}), [2.0])
    first = tunings.first({"format.c2v": 8, "format.posterior": 12})
    tried = {
        (v.settings["check.offset"], v.settings["quantiser.step"])
        for v in tunings.across(first, "check.offset")
    }
    assert any(offset == 1 and 0.4 < step < 0.7 for offset, step in tried)


def test_a_start_that_the_sweeps_leave_out_cannot_win(quick):
    search = searched(quick, 0.3, axes={"format.channel": [6], "format.message": [2]})
    assert search.winner is None


def test_one_set_of_widths_holds_for_every_code(quick):
    modal = BASE.changed({"modes": ["ccsds-tc-128", "nr-bg2-z4"]})
    axes = {"format.channel": [4], "format.message": [3, 4, 5]}
    alone = [searched(quick, 0.3, mode, axes).winner for mode in modal.modes]
    both = searched(quick, 0.3, modal, axes)
    winner = both.winner.leader.variant
    assert winner.settings["format.c2v"] >= max(each.widths["format.c2v"] for each in alone)
    assert max(gap.db.value for gap in both.assessor.gaps(winner, both.references)) < 0.3
    assert cost(winner) == cost(Variant(winner.settings, Family(modal.modes[1])))


def test_a_datapaths_list_is_tuned_entry_by_entry(quick):
    poor = OWN.changed({"datapath.FACTORS": [1, 1]})
    search = searched(quick, 0.5, poor, AS_GIVEN | {"datapath.FACTORS": [1, 2, 3]})
    assert search.references[0].model.settings["check.rule"] == "sum-product"
    assert search.winner.leader.variant.settings["datapath.FACTORS"][1] == 3
    uneven = search.tunings.given().changed({"datapath.FACTORS": [3, 1]})
    moves = [move for move in search.tunings.moves(uneven) if move[1]]
    beside = [
        v.settings["datapath.FACTORS"] for m in moves for v in search.tunings.beside(uneven, *m)[1:]
    ]
    assert beside == [[2, 1], [3, 2]]


def test_in_a_sweep_a_number_stands_for_every_entry_of_a_list():
    swept = variants(OWN, {"datapath.FACTORS": [2, 3]})
    assert [each.settings["datapath.FACTORS"] for each in swept] == [[2, 2], [3, 3]]


def test_a_datapaths_text_is_in_a_runs_identity_but_not_its_float_models():
    other = OWN.changed({"datapath.file": Source("core.py", BY_ITERATION.replace("> 1", "> 2"))})
    assert Model(OWN).settings != Model(other).settings
    assert Model(OWN, True).settings == Model(other, True).settings


def test_the_strength_of_levels_is_tuned_in_place_of_the_step():
    base = BASE.changed({"quantiser.thresholds": [-2, 0, 2], "quantiser.levels": [-9, -3, 3, 9]})
    tunings = Tunings(Family(base), Space(base, {}), [5.0])
    first = tunings.first({"format.channel": 4, "format.c2v": 4, "format.v2c": 4})
    levels = {each.member().quantiser.levels for each in tunings.across(first)}
    assert {(-7, -2, 2, 7), (-3, -1, 1, 3)} <= levels


def test_a_finalist_whose_floor_is_too_high_is_tried_at_coarser_steps(quick, monkeypatch):
    def estimate(_limit, _trials, design, ebn0):
        rate = 1e-10 if design.format.c2v > 4 and design.quantiser.step >= 1 else 1e-5
        return Held(ebn0, rate, (rate, rate), rate < 1e-9)

    monkeypatch.setattr(FloorLimit, "_estimate", estimate)
    axes = {"format.channel": [4], "format.message": [4, 5]}
    search = searched(quick, 0.5, axes=axes, limit=FloorLimit(1e-9))
    assert [each.verdict for each in search.tried] == ["floor too high", "confirmed"]
    assert search.winner.leader.variant.member().quantiser.step >= 1


def test_progress_names_each_stage_before_its_first_frame(trials):
    lines = []
    quick = Trials(trials.runner, MemoryStore(), Goal(0.1, precision=0.2, max_frames=4096))
    Study(BASE, {"format.channel": [4], "format.message": [2, 4]}, budget=0.5).run(
        quick, lines.append
    )
    stages = list(dict.fromkeys(line.partition(":")[0] for line in lines))
    assert lines[0] == "1/4 reference: preparing the decoder"
    assert stages[2] == "2/4 widths 1 of up to 2"
    assert stages[-1].startswith("4/4 design ")
    assert "3/4 tuning the neighbours" in stages
    assert any(stage.startswith("2/4 confirming") for stage in stages)


def test_a_budget_that_nothing_meets_has_no_winner(trials):
    assert searched(trials, -1).winner is None


def test_a_finalist_that_fails_on_fresh_noise_does_not_win(trials):
    search = search_of(trials, -1)
    search.screen.points[0] = search.ebn0[0] = search.ebn0[0] + 1.5  # which flatters every design
    search.run()
    seeds = [each.seed for each in search.tried if each.verdict == "not confirmed"]
    assert search.winner is None
    assert len(set(seeds)) == len(seeds) > 1


def test_a_race_spends_its_frames_on_the_best(trials):
    steps, spent = (0.03125, 0.5, 16), {}
    fresh = trials.fresh(7)
    fresh.watcher = lambda model, _, tally: spent.update(
        {model.design.quantiser.step: tally.frames}
    )
    entries = [Variant({"quantiser.step": step}, Family(BASE)) for step in steps]
    assert race(fresh, entries, {0: 3.5}).variant.settings == {"quantiser.step": 0.5}
    assert spent[16] == 64
    assert spent[0.5] > 4000


@pytest.mark.parametrize(
    ("changes", "posteriors"),
    [
        ({}, {2}),
        ({"variable.adders": "saturating"}, set(range(2, 11))),
        ({"decoder.schedule": "layered"}, set(range(3, 13))),
    ],
)
def test_the_posterior_is_searched_only_where_more_than_its_sign_is_read(changes, posteriors):
    assert {
        each["format.posterior"] for each in Space(BASE.changed(changes), {}).widths()
    } == posteriors


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rms", [0.3, 5.0, 90.0])
def test_every_set_of_widths_has_tunings_that_cost_the_same(schedule, rms):
    changes = {"check.rule": "normalised", "check.alpha": 0.7, "decoder.schedule": schedule}
    base = BASE.changed(changes)
    tunings = Tunings(Family(base), Space(base, {}), [rms])
    for widths in tunings.space.widths()[::20]:
        entries = tunings.across(first := tunings.first(widths), "check.alpha")
        assert {cost(each) for each in entries} == {cost(first)}
        assert {0.7, 0.75} < {float(each.member().check.alpha) for each in entries}
        assert len({each.member().quantiser.step for each in entries}) > 1
