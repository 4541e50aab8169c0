"""Write logs: every kind of fault is found where it was planted."""

import copy
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.comparison import expected
from refmodel.comparison.matching.scope import MODES
from refmodel.hardware import timing_for
from tests.comparison.hardware import MATRIX, SCHEDULES, Rig, channels, small, text_of

STOPPING = {"hardware.stop_latency": 3, "hardware.check_latency": 2}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("rig"), small(changes=STOPPING))


@pytest.fixture(scope="module")
def clean(rig):
    return rig.writes()


@pytest.fixture
def lines(clean):
    return copy.deepcopy(clean)


def where(first):
    return [first.frame, first.cycle, first.memory, first.unit, first.address]


@pytest.mark.parametrize("trace", ["io", "writes"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_every_schedule_matches_and_shows_a_wrong_value(tmp_path, schedule, trace):
    rig = Rig(tmp_path, small(schedule, STOPPING), trace=trace)
    lines, padded = rig.writes(), rig.writes(spares=True)
    for by in MODES if trace == "writes" else ["cycle"]:
        assert rig.log(lines, by=by).match
        assert rig.log(padded, by=by, strict=True).match
    outcome = rig.log(lines)
    values = sum(len(line) - 5 for line in lines)
    counts = {"frames": 4, "golden_frames": 4, "writes": len(lines), "values": values}
    assert (outcome.compared, outcome.first, outcome.by) == (counts, None, "cycle")

    index = len(lines) * 2 // 3
    lines[index][-1] += 1
    for by in ("cycle", "order", "layer"):
        first = rig.log(lines, by=by).first
        assert where(first) == lines[index][:5]
        assert (first.expected, first.actual) == (lines[index][-1] - 1, lines[index][-1])
        assert first.source.endswith(f"line {index + 1}")
        assert first.working[-1].split(",")[0].endswith(f"= {first.expected}")


@settings(max_examples=40)
@given(st.data())
def test_the_first_of_several_faults_is_the_first_in_time(rig, clean, data):
    lines = copy.deepcopy(clean)
    chosen = data.draw(st.lists(st.sampled_from(range(len(lines))), min_size=1, unique=True))
    kinds = {}
    for index in chosen:
        kind = data.draw(st.sampled_from(["value", "unknown", "address", "missing", "duplicate"]))
        kinds[index], line = kind, lines[index]
        if kind == "duplicate":
            lines.append(line)
        elif kind == "missing":
            lines[index] = ["#"]
        elif kind == "address":
            line[4] += 1
        else:
            line[-1] = "z" if kind == "unknown" else line[-1] - 1
    random.Random(0).shuffle(lines)
    ranks = {"c2v": 0, "v2c": 1, "posterior": 2}
    index = min(chosen, key=lambda k: (*clean[k][:2], ranks[clean[k][2]], clean[k][3]))
    outcome = rig.log(lines)
    assert not outcome
    assert (where(outcome.first), outcome.first.kind) == (clean[index][:5], kinds[index])
    assert outcome.compared["frames"] == clean[index][0]


def test_a_mismatch_names_its_edge(rig, lines):
    line = next(x for x in lines if x[0] == 2 and x[1] > 20 and x[2] == "v2c" and len(x) > 6)
    line[6] = "x"
    first, timing = rig.log(lines).first, timing_for(rig.design)
    column = line[4] * 4 + line[3]
    edge = MATRIX.edges_of_column(column)[1]
    assert (first.row, first.column, first.edge) == (MATRIX.edge_row[edge], column, edge)
    assert (first.lane, first.actual, first["kind"]) == (1, "x", "unknown")
    assert first.iteration == (line[1] - timing.variable_start - line[4]) // timing.period


@pytest.mark.parametrize(
    "extra",
    [
        [1, -1, "c2v", 0, 0, 1],
        [1, 0, "posterior", 0, 0, 1],
        [1, 900, "v2c", 1, 0, 1],
        [1, 1, "c2v", 3, 0, 1],
        [1, 1, "c2v", -1, 0, 1],
    ],
)
def test_a_write_that_the_model_does_not_make(rig, lines, extra):
    first = rig.log([*lines, extra]).first
    assert (first.kind, where(first), first.expected) == ("extra", extra[:5], None)


@pytest.mark.parametrize("frame", [4, -1])
def test_a_frame_too_many(rig, lines, frame):
    lines.append([frame, 0, "c2v", 0, 0, 1])
    first = rig.log(lines).first
    assert (first.kind, first.frame) == ("extra", frame)
    assert rig.log(lines, frames=range(4)).match


@pytest.mark.parametrize("by", MODES)
def test_an_empty_or_short_log_never_passes(rig, lines, by):
    assert rig.log(b"", by=by).first.kind == "ended"
    assert rig.log(b"# nothing\n\n", by=by).compared["values"] == 0
    assert rig.log([x for x in lines if x[0] < 3], by=by).first.frame == 3
    assert not rig.log([x for x in lines if x[0] != 1], by=by)
    assert not rig.log([x for x in lines if x[0] < 3 or x[1] < 12], by=by)


def test_a_log_cut_at_any_byte_never_passes(rig, lines):
    text = text_of(lines).rstrip().encode()
    for cut in range(1, 40):
        try:
            assert not rig.log(text[:-cut])
        except refmodel.InputError as error:
            assert f"line {text[:-cut].count(10) + 1}:" in str(error)


def test_a_memory_left_out_is_missing_unless_it_is_not_asked_for(rig, lines):
    lines = [x for x in lines if x[2] != "v2c" and x[0] in (1, 3)]
    assert rig.log(lines, frames=[1, 3]).first.memory == "v2c"
    outcome = rig.log(lines, frames=[3, 1], memories=["c2v", "posterior"])
    assert outcome.match
    assert (outcome.compared["frames"], outcome.compared["writes"]) == (2, len(lines))


@pytest.mark.parametrize("by", ["cycle", "layer"])
@pytest.mark.parametrize("place", [["c2v", 2, 3], ["c2v", 0, 0]], ids=["spare", "unused lane"])
def test_only_strict_looks_at_unused_places(rig, place, by):
    lines = rig.writes(spares=True)
    line = next(x for x in lines if x[2:5] == place)
    line[-1] = "x"
    assert rig.log(lines, by=by).match
    first = rig.log(lines, by=by, strict=True).first
    assert ([first.memory, first.unit, first.address], first.actual) == (place, "x")


def test_other_timing_matches_by_order(rig):
    slower = rig.writes({"hardware.variable_latency": 4, "hardware.stop_latency": 9})
    sooner = rig.writes({"hardware.stop_latency": 0, "hardware.overlap": False})
    for lines in (slower, sooner, [[x[0], 0, *x[2:]] for x in slower]):
        assert not rig.log(lines)
        assert rig.log(lines, by="order").match
    iterations = refmodel.decode(rig.design, rig.frames).iterations
    run_on = [x for x in slower if x[0] == iterations.argmin()][-1]
    run_on[-1] += 1
    assert rig.log(slower, by="order").first.iteration == iterations.min()
    assert rig.log(rig.writes({"decoder.early_stop": False}), by="order").first.kind == "extra"


def test_each_looser_way_forgives_only_what_it_says(tmp_path):
    rig = Rig(tmp_path, small("layered"))
    lines, period = rig.writes(), timing_for(rig.design).period

    def verdicts(log):
        return [rig.log(log, by=by).match for by in MODES]

    backwards = [[x[0], x[1] // period * period - x[1] % period + period, *x[2:]] for x in lines]
    assert verdicts(backwards) == [False, False, True, True, True]
    early = copy.deepcopy(lines)
    next(x for x in early if x[2] == "posterior")[5] += 1  # a later row writes that column again
    assert verdicts(early) == [False, False, False, True, True]
    message = copy.deepcopy(lines)
    message[0][5] += 1
    assert verdicts(message) == [False, False, False, False, True]
    lines[-1][5] += 1
    assert verdicts(lines) == [False] * 5


def test_outputs_alone(rig, lines):
    result = refmodel.decode(rig.design, rig.frames)
    finals = [
        [frame, 0, "posterior", column % 4, column // 4, value]
        for frame, row in enumerate(result.posterior.tolist())
        for column, value in enumerate(row)
    ]
    assert rig.log(finals, by="outputs").match
    finals[30][5] += 1
    assert rig.log(finals, by="outputs").first.column == 7

    outputs = [[f, 0, "iterations", 0, 0, result.iterations[f]] for f in range(4)]
    for frame, bits in enumerate(result.hard.tolist()):
        outputs += [[frame, 0, "hard", 0, 0, *bits[:20]], [frame, 0, "hard", 0, 20, *bits[20:]]]
    assert rig.log(outputs, by="outputs").compared["values"] == 4 * 24
    assert rig.log(outputs[:-1], by="outputs").first.kind == "missing"
    outputs[-1][6] ^= 1
    first = rig.log(lines + outputs).first
    assert (first.frame, first.memory, first.column) == (3, "hard", 21)


@pytest.mark.parametrize("schedule", ["flooding", "adaptive-2"])
def test_blocks_of_any_size_give_the_same_answer(tmp_path, monkeypatch, schedule):
    monkeypatch.setattr(expected, "BLOCK_VALUES", 300)
    monkeypatch.setattr("refmodel.parsers.tables.lines.BLOCK_BYTES", 700)
    rig = Rig(tmp_path, small(schedule, STOPPING), channels()[1:3], "writes")
    lines = rig.writes()
    assert all(rig.log(lines, by=by).match for by in MODES)
    line = lines[-1]
    line[5] += 1
    for by in MODES[:-1]:
        first = rig.log(lines, by=by).first
        assert (where(first), first.iteration) == (line[:5], 4)
