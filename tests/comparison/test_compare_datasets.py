"""HDF5 from other tools: any of the datasets, in any type, with no attributes."""

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.vectors.digest import Hasher, file_digest
from tests.comparison.hardware import MATRIX, SCHEDULES, Rig, channels, small


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("rig"))


@pytest.fixture(scope="module")
def whole(rig):
    return rig.datasets()


def part(whole, *prefixes):
    return {path: x.copy() for path, x in whole.items() if path.startswith(prefixes or "/")}


def decoded(whole):
    traces = ("/writes", "/memories", "/iterations", "/frames")
    return [p for p in whole if p.startswith(traces) and "first_" not in p]


@pytest.mark.parametrize("trace", ["io", "memories"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_every_schedule_at_any_golden_level(tmp_path, schedule, trace):
    rig = Rig(tmp_path, small(schedule), trace=trace)
    datasets = rig.datasets()
    assert rig.hdf5(datasets, strict=True).match
    datasets["/memories/v2c"][datasets["/frames/first_cycle"][2] + 9 :, 0, 1, 0] += 1
    first = rig.hdf5(datasets).first
    assert (first.frame, first.cycle, first.memory, first.unit, first.address) == (
        2,
        9,
        "v2c",
        0,
        1,
    )


def test_each_dataset_alone_matches_and_fails_when_wrong_short_or_long(rig, whole):
    for path in decoded(whole):
        values = whole[path]
        outcome = rig.hdf5({path: values})
        assert outcome.match, path
        assert outcome.compared["frames"] == 4
        wrong = values + (np.arange(len(values)) == len(values) - 1).reshape(
            -1, *[1] * (values.ndim - 1)
        )
        assert rig.hdf5({path: wrong}, strict=True).first.frame == 3, path
        assert rig.hdf5({path: values[:-1]}).first.kind == "ended", path
        assert rig.hdf5({path: values[:0]}).first.frame == 0, path
        assert rig.hdf5({path: np.concatenate([values, values[-1:]])}).first.kind == "extra", path


@pytest.mark.parametrize("dtype", ["i1", ">i2", "i8", "f8"])
def test_any_type_of_number(rig, whole, dtype):
    datasets = part(whole, "/writes", "/frames/hard")
    assert rig.hdf5({path: x.astype(dtype) for path, x in datasets.items()}).match


def test_values_that_no_word_holds(rig, whole):
    posterior = whole["/frames/posterior"]
    first = rig.hdf5({"/frames/posterior": posterior.astype("i8") + 2**32}).first
    assert (first.frame, first.column) == (0, 0)
    assert "unsigned" in rig.hdf5({"/frames/posterior": posterior.astype("u1")}).notes[0]
    assert rig.hdf5({"/frames/posterior": posterior * np.nan}).first.actual == "x"
    with pytest.raises(refmodel.InputError, match="not an integer"):
        rig.hdf5({"/frames/posterior": posterior + 0.5})


def test_the_deepest_place_is_reported(rig, whole):
    other = rig.datasets(changes={"format.posterior": 6})
    ours, theirs = whole["/writes/posterior/data"], other["/writes/posterior/data"]
    cycle, unit = np.argwhere(ours[:9] != theirs[:9])[0]
    column = 4 * whole["/writes/posterior/address"][cycle] + unit
    levels = {"/": "cycle", "/memories": "cycle", "/iterations": "iteration"}
    for prefix, level in levels.items():
        outcome = rig.hdf5(part(other, prefix))
        first = outcome.first
        assert (outcome.by, first.memory, first.iteration) == (level, "posterior", 0)
        assert (first.frame, first.cycle, first.column) == (0, cycle, column)
        assert (first.expected, first.actual) == (ours[cycle, unit], theirs[cycle, unit])
    outcome = rig.hdf5(part(other, "/frames"))
    last = whole["/frames/iterations"][0] - 1
    assert (outcome.by, outcome.first.frame, outcome.first.iteration) == ("outputs", 0, last)


def test_an_iteration_mismatch_names_the_edge(rig, whole):
    datasets = part(whole, "/iterations")
    datasets["/iterations/c2v"][whole["/frames/first_iteration"][2] + 3, 17] += 2
    datasets["/iterations/v2c"][whole["/frames/first_iteration"][2] + 4, 0] += 2
    first = rig.hdf5(datasets).first
    assert (first.frame, first.iteration, first.memory) == (2, 3, "c2v")
    assert (first.row, first.column) == (MATRIX.edge_row[17], MATRIX.edge_column[17])


@pytest.mark.parametrize(
    ("path", "at"),
    [
        ("/memories/c2v", (0, 0, 1, 0)),  # not yet written
        ("/memories/c2v", (5, 0, 0, -1)),  # an unused lane
        ("/memories/posterior", (5, 3, 5)),  # a spare place
        ("/memories/channel", (0, 3, 5)),
        ("/writes/c2v/data", (0, 0, -1)),
        ("/writes/c2v/data", (3, 2, 0)),
        ("/writes/v2c/data", (0, 1, 0)),  # an idle cycle
    ],
)
def test_only_strict_looks_at_what_hardware_need_not_clear(rig, whole, path, at):
    datasets = part(whole)
    datasets[path][at] = 9
    assert rig.hdf5(datasets).match
    assert rig.hdf5(datasets, strict=True).first.actual == 9


def test_a_c2v_word_counts_from_the_cycle_that_writes_it(rig, whole):
    datasets = part(whole, "/memories/c2v")
    datasets["/memories/c2v"][1, 0, 1, 0] += 1
    assert rig.hdf5(datasets).first.cycle == 1


def test_a_layered_decoder_must_clear_its_c2v(tmp_path):
    rig = Rig(tmp_path, small("layered"))
    datasets = rig.datasets("/memories/c2v")
    datasets["/memories/c2v"][0, 0, 2, 0] = 9
    assert rig.hdf5(datasets).first.cycle == 0


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_other_hardware(tmp_path, schedule):
    rig = Rig(tmp_path, small(schedule))
    datasets = rig.datasets(changes={"hardware.check_units": 2, "hardware.check_latency": 3})
    with pytest.raises(refmodel.InputError, match="--by iteration"):
        rig.hdf5(datasets)
    assert all(rig.hdf5(datasets, by=by).match for by in ("layer", "iteration", "outputs"))
    cycle = np.flatnonzero(datasets["/writes/c2v/address"] == 2)[0]
    datasets["/writes/c2v/data"][cycle, 0, 0] += 1
    assert rig.hdf5(datasets, by="layer").first.row == datasets["/schedule/check_rows"][2, 0]


def test_the_golden_values_are_the_files_own(rig, whole, tmp_path):
    edited = tmp_path / "edited.h5"
    edited.write_bytes(rig.golden.read_bytes())
    with h5py.File(edited, "r+") as file:
        file["/writes/c2v/data"][0, 0, 0] += 1
    with pytest.raises(refmodel.InputError, match="damaged"):
        refmodel.compare(edited, rig.golden)
    assert refmodel.compare(rig.golden, edited).first.cycle == 0
    with h5py.File(edited, "r+") as file:
        hashers = {path: Hasher(values.shape[1:]) for path, values in whole.items()}
        for path, hasher in hashers.items():
            hasher.update(file[path][...])
        timing = file["schedule"].attrs
        file.attrs["digest"] = file_digest(hashers, timing["period"], timing["variable_start"])
    first = refmodel.compare(edited, rig.golden).first
    assert first.expected == whole["/writes/c2v/data"][0, 0, 0] + 1
    assert "refmodel check" in first.working[-1]


def test_a_copy_of_the_golden_file_is_judged_by_its_values_and_not_its_digests(rig, tmp_path):
    copy = tmp_path / "copy.h5"
    copy.write_bytes(rig.golden.read_bytes())
    with h5py.File(copy, "r+") as file:
        file.attrs["digest"] = file.attrs["design_digest"] = "0" * 64
    assert refmodel.compare(rig.golden, copy).match
    with h5py.File(copy, "r+") as file:
        file["/frames/hard"][2, 7] ^= 1
    first = refmodel.compare(rig.golden, copy).first
    assert (first.frame, first.memory, first.column) == (2, "hard", 7)


def test_many_frames_and_a_choice_of_them(tmp_path):
    rig = Rig(tmp_path, frames=channels(150), trace="io")
    datasets = rig.datasets("/frames/hard", "/iterations/v2c")
    datasets["/frames/hard"][140, 3] ^= 1
    outcome = rig.hdf5(datasets)
    assert (outcome.first.frame, outcome.first.column, outcome.compared["frames"]) == (140, 3, 140)
    assert rig.hdf5(datasets, frames=[5, 139, 149]).match


def test_another_schedule_is_a_mismatch(rig, whole):
    datasets = part(whole, "/schedule", "/frames")
    datasets["/schedule/check_rows"][1, :2] = 4, 3
    assert rig.hdf5(datasets).first.memory == "schedule"
    assert rig.hdf5(datasets, by="outputs").match


def test_files_that_cannot_be_compared(rig, whole):
    refused = {
        "nothing to compare": {"/something": [1], **part(whole, "/code", "/frames/first")},
        "another code": {**whole, "/code/column": whole["/code/column"][::-1]},
        "MATLAB": {"/frames/hard": whole["/frames/hard"].T},
        "in order": {**whole, "/frames/first_cycle": whole["/frames/first_cycle"][::-1]},
        "first_cycle does not": {**whole, "/frames/first_cycle": [0, 9, np.nan, np.inf]},
        "plain array": {"/frames/hard": "text"},
    }
    for cause, datasets in refused.items():
        with pytest.raises(refmodel.InputError, match=f"rtl.h5: .*{cause}"):
            rig.hdf5(datasets)
