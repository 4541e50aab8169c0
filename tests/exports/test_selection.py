"""Choosing frames, cycles, memories and the trace level."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refmodel.exports import source
from refmodel.support.ranges import Ranges
from refmodel.vectors import hdf5
from tests.exports.exports import ALL_FORMATS, SCHEDULES, datasets, formats, golden, tables


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 5)), min_size=1, max_size=5))
def test_ranges_are_sets(runs):
    ranges = Ranges.parse("--frame", ", ".join(f"{a}:{a + n + 1}" for a, n in runs))
    members, numbers = sorted({k for a, n in runs for k in range(a, a + n + 1)}), np.arange(40)
    assert numbers[ranges.holds(numbers)].tolist() == members
    assert ranges.nth(np.arange(len(members))).tolist() == members
    assert ranges.below(numbers).tolist() == [sum(m < n for m in members) for n in numbers]
    assert Ranges.parse("--frame", str(ranges)) == ranges


def test_frames_and_cycles(run):
    golden("adaptive-1")
    run("export", "golden.h5", "--frame", "3", "--frame", "0:2", "--cycle", "2,20:")
    stored, exported, frames = datasets(), tables(), [0, 1, 3]
    pairs = [(f, c) for f in frames for c in range(stored["frames_cycles"][f]) if c == 2 or c >= 20]
    assert list(zip(exported["writes_frame"], exported["writes_cycle"], strict=True)) == pairs
    entries = [stored["frames_first_cycle"][f] + c for f, c in pairs]
    assert np.array_equal(exported["memories_v2c"], stored["memories_v2c"][entries])
    assert exported["frames_first_cycle"].tolist() == [pairs.index((f, 2)) for f in frames]
    assert exported["frames_number"].tolist() == frames
    assert np.array_equal(exported["memories_channel"], stored["memories_channel"][frames])

    owners = np.repeat(range(4), stored["frames_iterations"])
    assert np.array_equal(exported["iterations_c2v"], stored["iterations_c2v"][owners != 2])
    owners = np.repeat(owners, stored["iterations_groups"])
    assert np.array_equal(exported["groups_e"], stored["groups_e"][owners != 2])


def test_memories(run):
    golden()
    run("export", "golden.h5", "--memory", "v2c", *formats("readmemh", "log"))
    traces = {name for name in tables() if name.startswith(("iterations", "writes", "memories"))}
    expected = "iterations_v2c writes_v2c_address writes_v2c_data memories_v2c"
    assert traces == {*expected.split(), "writes_frame", "writes_cycle"}
    lines = Path("bench/writes.log").read_text().splitlines()[1:]
    assert {line.split()[2] for line in lines} == {"v2c"}


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_shallow_file_is_replayed(run, schedule):
    golden(schedule, path="deep.h5")
    golden(schedule, trace="io", path="shallow.h5")
    for name in ("deep", "shallow"):
        choice = ["--frame", "1,3", "--trace", "memories", *formats("readmemh", "log")]
        run("export", f"{name}.h5", *choice, "-o", name)
    for path in Path("deep").glob("*.[hls]*"):
        assert Path("shallow", path.name).read_bytes() == path.read_bytes(), path.name
    run("export", "shallow.h5", "--frame", "1,3", "--format", "log")
    assert Path("bench/writes.log").read_text() == Path("deep/writes.log").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--frame 4", "golden.h5: there is no frame 4: it has 4, from 0"),
        ("--frames 2:10", "no frame 9"),
        ("--frames 3:3", "is empty"),
        ("--frame 1-2", "'1-2' is not a number or a range"),
        ("--cycle -1", "--cycles: '-1' is not"),
        ("--cycle 999", "every chosen frame ends before cycle 999"),
        ("--trace io --format log", "has no cycles"),
        ("--trace io --memory c2v", "there are none"),
        ("--format vcd --memory channel", "would be empty"),
        ("--format log --encoding sign-magnitude", "signed decimal"),
        ("--format csv --pack word", "no packed form"),
        ("--check-word compressed", "m-nmsa scales each edge"),
    ],
)
def test_refusals_leave_nothing(run, arguments, cause):
    golden()
    assert cause in run("export", "golden.h5", *arguments.split(), status=2).stderr
    assert not Path("bench").exists()


def test_a_damaged_file_is_refused(run):
    golden()
    Path("golden.h5").write_bytes(Path("golden.h5").read_bytes()[:-2000])
    assert "damaged" in run("export", "golden.h5", status=2).stderr
    assert not Path("bench").exists()


def test_memory_does_not_grow_with_the_file(run, monkeypatch):
    monkeypatch.setattr(source, "PART_VALUES", 1 << 13)
    monkeypatch.setattr(hdf5, "_PIECE_BYTES", 1 << 15)
    peaks = []
    for frames in (4, 40, 160):  # the first only warms the imports
        golden(frames=frames)
        tracemalloc.start()
        run("export", "golden.h5", *formats(*ALL_FORMATS), "--memory", "v2c", "-o", frames)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
