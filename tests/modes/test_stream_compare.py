"""Hardware's streams against a file of modes: right ones match, and no damage passes unseen."""

import os
import random
import re
from functools import cache
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.comparison.matching.scope import MODES as BY
from refmodel.hardware import timing_for
from tests.comparison import test_damage as plain
from tests.comparison.hardware import Rig
from tests.comparison.waves import STYLES, compare_waves
from tests.modes.streams import KINDS, padded
from tests.vectors.resealing import datasets_of

ROUNDS = int(os.environ.get("REFMODEL_ROUNDS", "1"))


class Case(Rig):
    """The hardware's files, joined from each frame's run on a design with no modes."""

    def __init__(self, stream):
        self.stream, self.folder, self.golden = stream, stream.folder, stream.golden
        self.vectors, self.design = refmodel.open_vectors(self.golden), stream.alone
        self.timing = timing_for(stream.alone[0])
        self.writes, self.results, self.each = [], [], []
        for frame, mode in enumerate(stream.order):
            with h5py.File(stream.single(frame)) as file:
                own = {f"/{name}": file[name][:] for name in datasets_of(file)}
            rig = SimpleNamespace(frames=[stream.frames[frame]])
            single = SimpleNamespace(datasets=own, timing=timing_for(stream.alone[mode]), rig=rig)
            for write in plain.Case._writes(single, 0):
                write.line[0] = frame
                self.writes.append(write)
            for name in ("hard", "iterations", "converged"):
                self.results.append([frame, 0, name, 0, 0, *own[f"/frames/{name}"].ravel()])
            self.each.append(own)
        self.lines, self.flat = [write.line for write in self.writes], {}
        for path in self.each[0]:
            if not path.startswith(("/code", "/schedule")) and "groups" not in path:
                none = -1 if path.endswith(("layer", "columns")) else 0
                self.flat[path] = padded([own[path] for own in self.each], none)
        for axis in ("cycle", "iteration"):
            lengths = self.flat[f"/frames/{axis}s"]
            self.flat[f"/frames/first_{axis}"] = np.cumsum(lengths) - lengths
        self.flat["/frames/mode"] = np.array(stream.order)

    def grouped(self):
        with h5py.File(self.golden) as file:
            return {f"/{name}": file[name][:] for name in datasets_of(file)}

    def board(self, **options):
        board = refmodel.Scoreboard(self.stream.design, **options)
        for channel, mode in zip(self.stream.frames, self.stream.order, strict=True):
            board.add_frame(channel, mode)
        return board


@pytest.fixture(scope="module")
def cases(streams):
    return cache(lambda kind: Case(streams(kind)))


@pytest.fixture(params=KINDS)
def case(request, cases):
    return cases(request.param)


@pytest.fixture
def one(cases):
    return cases("layered")


def test_a_right_stream_matches_in_every_form(case):
    lines = random.Random(1).sample(case.lines + case.results, len(case.lines) + 21)
    values = sum(len(line) - 5 for line in lines)
    assert case.log(lines).compared == {
        "frames": 7,
        "golden_frames": 7,
        "writes": len(case.lines),
        "values": values,
    }
    for by, style in zip(BY, STYLES, strict=True):
        assert case.log(lines, by=by).match, by
        assert case.compare(case.golden, by=by, strict=True).match, by
        assert case.hdf5(case.flat, by=by, strict=True).match, by
        assert compare_waves(case, case.lines, style, by=by, strict=True).match, by


def test_a_damaged_log_or_waveform(case):
    for seed in range(ROUNDS):
        for kind in (*plain.PORT_FAULTS, "short", "twice", "unit"):
            rng = random.Random(f"{len(case.lines)} {kind} {seed}")
            lines, seen = plain.damaged_writes(case, rng, kind)
            by = rng.choice(list(filter(seen, BY)))
            if kind in plain.PORT_FAULTS and rng.randrange(3) == 0:
                style = rng.choice(STYLES)
                assert not plain.passes(compare_waves, case, lines, style, by=by), (kind, seed)
            lines += case.results * rng.randrange(2)
            assert not plain.passes(case.log, lines, by=by), (kind, by, seed)


@pytest.mark.parametrize("by", BY)
def test_lost_swapped_and_surplus_frames(one, by):
    lines = one.lines + one.results

    def renumbered(numbers):
        return [[numbers.get(line[0], line[0]), *line[1:]] for line in lines]

    for frame, damaged in (
        (0, renumbered({0: 2, 2: 0})),  # two modes of one code
        (2, [line for line in lines if one.stream.order[line[0]] != 2]),
        (5, [line for line in lines if line[:3] != [5, 0, "converged"]]),
        (6, [line for line in lines if line[0] != 6]),
        (7, lines + [[7, *line[1:]] for line in lines if line[0] == 6]),
    ):
        outcome = one.log(damaged, by=by)
        assert (outcome.first.frame, outcome.compared["frames"]) == (frame, frame)
    assert one.log(damaged, by=by, frames=[1, 5]).not_compared[-1].startswith("frames that")


def test_the_earliest_fault_is_reported_under_the_streams_number(one):
    lines = [list(line) for line in one.lines]
    for frame in (4, 3, 5):
        next(line for line in lines if line[0] == frame and line[2] == "c2v")[5] += 1
    outcome = one.log(lines)
    assert (outcome.first.frame, outcome.first.mode, outcome.compared["frames"]) == (3, 2, 3)
    assert "MISMATCH at frame 3, mode 2, cycle 1" in str(outcome)
    assert one.log(lines, frames=[0, 5, 6]).first.frame == 5
    assert one.log(lines, frames=[0, 1, 2, 6]).compared["frames"] == 4


def test_a_constant_that_is_wrong_in_one_mode_is_diagnosed(one, tmp_path):
    design = one.stream.design.changed({"check.offset": 1})
    refmodel.write_vectors(tmp_path / "rtl.h5", design, one.stream.frames, modes=one.stream.order)
    outcome = one.compare(tmp_path / "rtl.h5", diagnose=True)
    assert (outcome.first.frame, outcome.first.mode) == (2, 2)
    assert "check.offset=1" in outcome.explained_by
    assert "in mode 2" in str(outcome)


def test_hardware_that_stops_elsewhere_or_counts_otherwise(one, tmp_path):
    design = one.stream.design.changed({"decoder.early_stop": False})
    refmodel.write_vectors(tmp_path / "rtl.h5", design, one.stream.frames, modes=one.stream.order)
    limits = [one.stream.alone[mode].decoder.iterations for mode in one.stream.order]
    early = np.flatnonzero(one.flat["/frames/iterations"] < limits)
    assert one.compare(tmp_path / "rtl.h5").first.frame == early[0]
    outcome = one.compare(tmp_path / "rtl.h5", ignore_stop=True)
    assert outcome.match
    named = [int(re.search(r"first is frame (\d+)", note)[1]) for note in outcome.notes]
    assert min(named) == early[0]
    assert set(named) <= set(early)
    turned = [[x[0], x[1] + 2, *x[2:5], *np.negative(x[5:])] for x in one.lines]
    assert one.log(turned, cycle_offset=2, negate=True).match


def test_places_that_only_a_larger_mode_uses(one):
    line = next(line for line in one.lines if line[0] == 2 and line[2] == "c2v")
    idle, wide = [*line[:3], 5, *line[4:]], [*line, 0, 7]
    others = [each for each in one.lines if each is not line]
    assert one.log([*one.lines, [*idle[:5], 0, 0]], strict=True).match
    assert one.log([*one.lines, idle]).first.unit == 5
    flat = {path: one.flat[path].copy() for path in ("/frames/hard", "/frames/iterations")}
    flat["/frames/hard"][2, 30] = 1
    for compare in (
        lambda **how: one.log([*others, wide], **how),
        lambda **how: compare_waves(one, [*one.lines, idle], **how),
        lambda **how: one.hdf5(flat, **how),
    ):
        assert compare().match
        assert compare().not_compared == ["values in places that only a larger mode uses"]
        assert compare(strict=True).first.frame == 2


@pytest.mark.parametrize("layout", ["flat", "grouped"])
def test_a_damaged_dataset_is_a_mismatch_or_is_listed_as_left_out(case, layout):
    whole = case.flat if layout == "flat" else case.grouped()
    for seed in range(ROUNDS):
        rng = random.Random(f"{len(case.lines)} {layout} {seed}")
        for path in ["/frames/mode", *rng.sample([p for p in whole if whole[p].size], 5)]:
            kind, values = rng.choice(["value", "value", "short", "long", "renamed"]), whole[path]
            traced = any(word in path for word in ("/writes", "/first_cycle"))
            by = "cycle" if traced else rng.choice(BY)  # test_damage knows what the rest forgive
            datasets = dict(whole)
            if kind == "value":
                datasets[path] = values.copy()
                datasets[path].flat[rng.randrange(values.size)] ^= 1
            elif kind == "renamed":
                datasets[f"{path}_rtl"] = datasets.pop(path)
                path += "_rtl"
            else:
                datasets[path] = values[:-1] if kind == "short" else np.r_[values, values[-1:]]
            try:
                outcome = case.hdf5(datasets, by=by, strict=True)
            except refmodel.InputError:
                continue
            # These two follow the file's own schedule, where a slot that is never written is fine.
            spare_slot = kind == "long" and "/schedule" in path and by in ("layer", "iteration")
            if outcome.match and not spare_slot:
                inner = "/" + path.split("/", 3)[3] if path.startswith("/modes") else path
                assert inner in outcome.not_compared, (path, kind, by, seed)
                assert kind == "renamed" or plain.left_out(case, by, inner), (path, kind, seed)


def test_a_file_of_one_design_is_not_taken_for_a_stream(one):
    with pytest.raises(refmodel.InputError, match="the largest needs"):
        one.compare(one.stream.single(0))
    with pytest.raises(refmodel.InputError, match="is for a design with modes"):
        refmodel.compare(one.stream.single(0), one.golden)


def dumps(case):
    """Each frame's line, in each way that a bench may print it."""
    hard = [own["/frames/hard"][0] for own in case.each]
    data = [x[own["/code/information"] == 1] for x, own in zip(hard, case.each, strict=True)]
    for frames in (hard, data):
        yield ["".join(map(str, bits)) for bits in frames]
        yield [np.packbits(bits, bitorder="little").tobytes().hex(" ") for bits in frames]
        yield [" ".join(map(str, bits)) for bits in padded([x[None] for x in frames])]


def test_dumps_of_bits(one):
    def outcome(lines):
        return one.log("\n".join(lines).encode())

    for lines in dumps(one):
        assert outcome(lines).compared["frames"] == 7, lines
        for frame in (0, 4, 6):
            at = 1 if " " in lines[0] and len(lines[0].split()[0]) == 2 else 0
            line = lines[frame]
            wrong = f"{line[:at]}{int(line[at], 16) ^ 1:x}{line[at + 1 :]}"
            assert outcome([*lines[:frame], wrong, *lines[frame + 1 :]]).first.frame == frame
        for damaged in (lines[:-1], lines[1:], lines + lines[-1:], lines[::-1]):
            assert not plain.passes(outcome, damaged)


def test_a_dump_of_zeros_is_held_to_each_frames_length(layered, tmp_path):
    refmodel.write_vectors(tmp_path / "g.h5", layered.design, [[9] * 42, [9] * 24])
    for text, match in (("0" * 42 + "\n" + "0" * 24, True), ("0" * 24 + "\n" + "0" * 42, False)):
        (tmp_path / "bits.txt").write_text(text)
        assert refmodel.compare(tmp_path / "g.h5", tmp_path / "bits.txt").match == match


def test_a_scoreboard_of_a_design(case):
    with case.board() as board:
        for frame, own in enumerate(case.each):
            for line in (line for line in case.lines if line[0] == frame):
                board.write(*line[:5], line[5:])
            board.outputs(frame, hard=own["/frames/hard"][0], posterior=own["/frames/posterior"][0])
            assert board.check([frame]).compared["frames"] == 1
            assert board.expected(frame)["cycles"] == own["/frames/cycles"][0]
        assert board.check().compared["writes"] == len(case.lines)
        line = next(line for line in case.lines if line[0] == 4)
        board.write(*line[:5], line[5:])
        assert (board.compare().first.frame, board.compare().first.kind) == (4, "duplicate")


def test_a_scoreboard_needs_the_mode_unless_the_length_tells_it(one):
    with refmodel.Scoreboard(one.stream.design, by="outputs") as board:
        with pytest.raises(refmodel.InputError, match="give the frame's mode"):
            board.add_frame([9] * 24)
        with pytest.raises(refmodel.InputError, match="no mode 3"):
            board.add_frame([9] * 24, mode=3)
        board.outputs(board.add_frame([9] * 42), hard=[0] * 42)
        board.check()
        board.outputs(board.add_frame([9] * 24, mode=2), hard=[1] * 24)
        with pytest.raises(AssertionError, match="frame 1, mode 2"):
            board.check()
    with refmodel.Scoreboard(one.golden) as board:
        for line in one.lines:
            board.write(*line[:5], line[5:])
        assert board.check().compared["frames"] == 7
