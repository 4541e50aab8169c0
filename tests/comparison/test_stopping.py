"""Hardware that stops somewhere else."""

import pytest

import refmodel
from refmodel.comparison.matching.scope import MODES
from tests.comparison.designs import DESIGNS, frames_for
from tests.comparison.hardware import Rig

RULES = {
    "never early": {"decoder.early_stop": False, "decoder.first_test": None},
    "a lower limit": {"decoder.iterations": 2},
    "a higher limit": {"decoder.iterations": 7},
    "later": {"decoder.first_test": 3},
    "at once": {"decoder.first_test": 0, "decoder.iterations": 4},
}


CASES = [("flooding", rule) for rule in RULES] + [
    ("adaptive", "a higher limit"),
    ("adaptive", "later"),
    ("block-serial", "a lower limit"),
    ("block-serial", "at once"),
    ("no iteration", "never early"),
]


@pytest.fixture
def rig(tmp_path, name):
    design = DESIGNS[name]()
    return Rig(tmp_path, design, frames_for(design))


def log_of(rig, datasets):
    starts, counts = datasets["/frames/first_cycle"], datasets["/frames/cycles"]
    return [
        [frame, cycle, path.split("/")[2], unit, address, *values.ravel().tolist()]
        for path in datasets
        if path.startswith("/writes") and path.endswith("address")
        for frame, start in enumerate(starts)
        for cycle, address in enumerate(datasets[path][start : start + counts[frame]])
        for unit, values in enumerate(datasets[path.replace("address", "data")][start + cycle])
    ]


@pytest.mark.parametrize(("name", "rule"), CASES)
def test_only_the_stop_is_ignored(rig, rule):
    datasets = rig.datasets(changes=RULES[rule])
    lines, by = log_of(rig, datasets), MODES[list(RULES).index(rule)]
    assert not rig.hdf5(datasets)
    if {0, 2} == {x[0] for x in lines if x[4] >= 0}:  # a frame with no write could be a lost one
        assert not rig.log(lines, ignore_stop=True)
        lines += [
            [k, 0, "iterations", 0, 0, n] for k, n in enumerate(datasets["/frames/iterations"])
        ]
    for each in {"cycle", by}:
        assert "stops elsewhere" in rig.hdf5(datasets, by=each, ignore_stop=True).notes[0]
        outcome = rig.log(lines, by=each, ignore_stop=True)
        assert outcome.match, str(outcome)
    datasets["/frames/posterior"][2, 5] ^= 1
    first = rig.hdf5(datasets, by=by, ignore_stop=True).first
    assert (first.frame, first.iteration) == (2, datasets["/frames/iterations"][2] - 1)
    last = max(k for k, x in enumerate(lines) if x[2:4] == ["posterior", 0] and x[4] >= 0)
    assert not rig.log(lines[:last] + lines[last + 1 :], by=by, ignore_stop=True)


@pytest.mark.parametrize(("limit", "word"), [(7, "more"), (4, "fewer")])
def test_an_extra_or_missing_iteration_is_named(run, tmp_path, limit, word):
    rig = Rig(tmp_path, frames=frames_for(DESIGNS["flooding"]())[::-1])
    datasets = rig.datasets(changes={"decoder.iterations": limit})
    kept = {p: x for p, x in datasets.items() if p.startswith(("/iterations", "/frames/first"))}
    report = str(rig.hdf5(kept))
    assert f"{word} iterations than the model" in report
    assert f"expected  5 iterations\n  actual    {limit} iterations" in report
    for text in report, str(rig.log(log_of(rig, datasets))):
        assert f"ran frame 0 for {limit} iterations, and the model for 5" in text
    run("compare", "golden.h5", "rtl.h5", "--ignore-stop")


@pytest.mark.parametrize("name", ["flooding"])
def test_a_file_with_no_count_is_refused(rig):
    with pytest.raises(refmodel.InputError, match="does not say how many iterations"):
        rig.hdf5(rig.datasets("/frames/hard"), ignore_stop=True)
