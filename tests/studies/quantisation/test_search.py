import pytest

from refmodel import load_design
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.assess import Assessor, total_bits
from refmodel.studies.quantisation.race import race
from refmodel.studies.quantisation.search import Search
from refmodel.studies.quantisation.space import Space
from refmodel.studies.quantisation.study import Study
from refmodel.studies.quantisation.sweep import Variant
from refmodel.studies.quantisation.trials import Goal, Trials

BASE = load_design(None, {"code": "ccsds-tc-128", "check.rule": "min-sum"})
AXES = {"format.channel": [3, 4], "format.message": [2, 3, 4]}


@pytest.fixture(scope="module")
def trials():
    with open_runner(2) as runner:
        yield Trials(runner, MemoryStore(), Goal(0.05, precision=0.04))


def searched(trials, budget):
    search = Search(BASE, AXES, Assessor(trials).reference(Model(BASE, True)), budget)
    search.run()
    return search


def test_the_winner_is_the_one_that_trying_everything_finds(trials):
    search, other = searched(trials, 0.15), trials.fresh(1000)
    within = []
    for widths in search.space.widths():
        designs = [widths.design.changed({"quantiser.step": n / 4}) for n in range(2, 17)]
        errors = [other.run(Model(d), search.ebn0, 4096).errors("frame") for d in designs]
        within += [total_bits(widths.design)] * (min(errors) <= 0.05 * 4096)
    assert search.winner.bits == min(within) > search.tried[0].bits
    assert search.winner.loss.db.high <= 0.15
    assert search.winner.seed != trials.seed
    assert search.tried[0].leader.reading.frames < search.winner.leader.reading.frames


def test_progress_names_each_stage_before_its_first_frame(trials):
    lines = []
    quick = Trials(trials.runner, MemoryStore(), Goal(0.1, precision=0.2, max_frames=4096))
    Study(BASE, {"format.channel": [4], "format.message": [2, 4]}, budget=0.5).run(
        quick, lines.append
    )
    stages = list(dict.fromkeys(line.partition(":")[0] for line in lines))
    assert lines[0] == "1/4 reference: preparing the decoder"
    assert stages[2:5] == [
        *("2/4 widths 1 of up to 2", "2/4 confirming 1 of up to 2"),
        "3/4 tuning the neighbours",
    ]
    assert stages[5].startswith("4/4 design 1 of ")


def test_a_budget_that_nothing_meets_has_no_winner(trials):
    assert searched(trials, -1).winner is None


def test_a_finalist_that_fails_on_fresh_noise_does_not_win(trials):
    reference = Assessor(trials).reference(Model(BASE, True))
    search = Search(BASE, AXES, reference, -1)
    search.ebn0 += 1.5  # so that screening flatters every design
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
    entries = [Variant({"step": s}, BASE.changed({"quantiser.step": s})) for s in steps]
    assert race(fresh, entries, 3.5).variant.settings == {"step": 0.5}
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
    widths = Space(BASE.changed(changes), {}, 5.0).widths()
    bits = [total_bits(each.design) for each in widths]
    assert {each.design.format.posterior for each in widths} == posteriors
    assert bits == sorted(bits)


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rms", [0.3, 5.0, 90.0])
def test_every_set_of_widths_has_tunings_that_cost_the_same(schedule, rms):
    changes = {"check.rule": "normalised", "check.alpha": 0.7, "decoder.schedule": schedule}
    space = Space(BASE.changed(changes), {}, rms)
    for widths in space.widths()[::20]:
        designs = [each.design for each in space.tunings(widths.settings)]
        assert {total_bits(each) for each in designs} == {total_bits(widths.design)}
        assert {0.7, 0.75} < {float(each.check.alpha) for each in designs}
        assert len({each.quantiser.step for each in designs}) > 1
