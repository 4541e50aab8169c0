"""Damage a right log, waveform or HDF5 file in any one way: only what the manual ignores may pass.

Which damage a `--by` may ignore is worked out here, from the table in docs/compare.md.
"""

import os
import random
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

import refmodel
from refmodel.comparison.matching.scope import MODES
from refmodel.engine.trace import Block, Tracer
from refmodel.hardware import timing_for
from tests.comparison.designs import DESIGNS, frames_for
from tests.comparison.hardware import Rig, text_of
from tests.comparison.waves import STYLES, compare_waves


@dataclass
class Write:
    line: list
    iteration: int
    cells: list
    last: int  # the frame's last iteration
    final: list  # for each lane, whether the iteration writes that cell no more

    def matters(self, by, lanes=slice(None)):
        if self.iteration > self.last:
            return by != "outputs" or self.line[2] == "posterior"
        if by == "outputs":
            ending = self.line[2] == "posterior" and self.iteration == self.last
            return ending and any(self.final[lanes])
        return by != "iteration" or any(self.final[lanes])

    def needed(self, by):
        return self.matters(by) and (by == "cycle" or self.iteration <= self.last)


class Case:
    def __init__(self, folder, design):
        self.rig = Rig(folder, design, frames_for(design))
        self.timing, self.datasets = timing_for(design), self.rig.datasets()
        self.writes = [w for frame in range(3) for w in self._writes(frame)]
        self.lines = [write.line for write in self.writes]
        self.results = [
            [frame, 0, name, 0, 0, *np.ravel(self.datasets[f"/frames/{name}"][frame]).tolist()]
            for frame in range(3)
            for name in ("hard", "iterations", "converged")
        ]

    def _writes(self, frame):
        last, found, seen = int(self.datasets["/frames/iterations"][frame]) - 1, [], set()
        for block in Tracer(self.timing).run(self.rig.frames[frame]):
            for name, writes in block.writes.items() if isinstance(block, Block) else ():
                for at, unit in np.argwhere(writes.nodes >= 0).tolist():
                    cells = np.ravel(self.timing.memories[name].lanes[writes.nodes[at, unit]])
                    values = np.ravel(writes.data[at, unit])[cells >= 0].tolist()
                    place = [frame, block.first_cycle + at, name, unit, int(writes.address[at])]
                    cells = cells[cells >= 0].tolist()
                    found.append(Write(place + values, int(writes.iteration[at]), cells, last, []))
        for write in reversed(found):
            keys = [(write.line[2], write.iteration, cell) for cell in write.cells]
            write.final = [key not in seen for key in keys]
            seen.update(keys)
        return sorted(found, key=lambda write: write.line[1])


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return cache(lambda name: Case(tmp_path_factory.mktemp("damage"), DESIGNS[name]()))


@pytest.fixture(params=DESIGNS)
def case(request, built):
    return built(request.param)


def passes(compare, *arguments, **options):
    try:
        return compare(*arguments, **options).match
    except refmodel.InputError:
        return False


def damaged_writes(case, rng, kind):
    """The lines with one fault, and which ways of comparing must see it."""
    lines = [list(line) for line in case.lines]
    # The ends of frames are where a looser comparison has most to get wrong.
    ending = [k for k, write in enumerate(case.writes) if write.iteration >= write.last]
    index = rng.choice(rng.choice([ending, range(len(lines))]))
    write, line, lane = case.writes[index], lines[index], rng.randrange(len(lines[index]) - 5)
    end = max(other[1] for other in lines if other[0] == line[0])
    if kind in ("value", "unknown"):
        line[5 + lane] = "x" if kind == "unknown" else line[5 + lane] ^ 1
        return lines, lambda by: write.matters(by, slice(lane, lane + 1))
    if kind == "short":
        line.pop()
        return lines, lambda by: write.matters(by, slice(-1, None))
    if kind == "overwrite":
        lines.append([line[0], end + 1, *line[2:5], *["x"] * len(line[5:])])
        return lines, lambda by: by != "outputs" or line[2] == "posterior"
    if kind == "cycle":
        line[1] = end + 1
        return lines, lambda by: by == "cycle"
    if kind == "twice":
        lines.insert(index, [*line[:5], line[5] ^ 1, *line[6:]])
    elif kind == "missing":
        del lines[index]
    else:
        line[{"frame": 0, "unit": 3, "address": 4}[kind]] += rng.choice([1, 3, 50])
    return lines, write.needed


PORT_FAULTS = ("value", "unknown", "overwrite", "cycle", "missing", "frame", "address")


def left_out(case, by, path):
    left = ["/memories", "/reads", "/frames/cycles", "/schedule"]
    if by == "outputs":
        left += ["/writes", "/iterations", "/groups", "/frames/first"]
    elif by == "iteration" and case.timing.adaptive:
        left += ["/writes", "/frames/first_cycle"]
    return by != "cycle" and (path.startswith(tuple(left)) or path.endswith("/columns"))


def test_a_right_file_matches_in_every_form(case):
    shuffled = random.Random(1).sample(case.lines + case.results, len(case.lines) + 9)
    writes = {path: x for path, x in case.datasets.items() if path.startswith("/writes")}
    for by, style in zip(MODES, STYLES, strict=True):
        assert case.rig.log(shuffled, by=by).match, by
        whole = case.rig.compare(case.rig.golden, by=by, strict=True)
        assert whole.match, by
        assert [path for path in whole.not_compared if not left_out(case, by, path)] == []
        assert case.rig.hdf5(writes, by=by).match, by
        assert compare_waves(case.rig, case.lines, style, by=by).match, by


@pytest.mark.parametrize("case", [name for name in DESIGNS if name != "adaptive"], indirect=True)
def test_final_posteriors_alone(case):
    finals = [
        w for w in case.writes if w.line[0] == 2 and w.iteration == w.last and w.matters("outputs")
    ]
    lines = [
        [frame, 0, *write.line[2:5], *posterior[write.cells].tolist()]
        for frame, posterior in enumerate(case.datasets["/frames/posterior"])
        for write in finals
    ]
    assert case.rig.log(lines, by="outputs").compared["values"] == case.rig.frames.size
    for frame in range(3):
        wrong = [
            [*x[:5], *["x"] * len(x[5:])] if k == frame * len(finals) else x
            for k, x in enumerate(lines)
        ]
        assert case.rig.log(wrong, by="outputs").first.frame == frame


@pytest.mark.parametrize("kind", [*PORT_FAULTS, "short", "twice", "unit"])
def test_a_damaged_log(case, kind, rounds):
    for seed in range(rounds):
        rng = random.Random(f"{len(case.lines)} {kind} {seed}")
        lines, seen = damaged_writes(case, rng, kind)
        lines += case.results * rng.randrange(2)
        for by in filter(seen, MODES):
            assert not passes(case.rig.log, lines, by=by), (by, seed)


def test_damaged_results_and_text(case, rounds):
    for seed in range(rounds):
        rng = random.Random(seed)
        index, results = rng.randrange(9), case.results
        wrong = [*results[index][:-1], rng.choice(["x", results[index][-1] ^ 1])]
        rest = results[:index] + results[index + 1 :]
        logs = [text_of(case.lines + each) for each in (rest, [wrong, *results], [*results, wrong])]
        extra = text_of([[0, 999, "posterior", 0, 0, 1]]).strip()
        for joined in (f"{extra}tb.v:9: $finish called", f"- tb.v:9: Verilog $finish {extra}"):
            logs.append(text_of(case.lines + results) + joined)
        for log in logs:
            by = rng.choice(MODES)
            assert not passes(case.rig.log, log.encode(), by=by), (by, seed)


def test_a_damaged_waveform(case, rounds):
    for seed in range(rounds):
        rng = random.Random(f"{len(case.lines)} {seed}")
        lines, seen = damaged_writes(case, rng, rng.choice(PORT_FAULTS))
        for by in filter(seen, MODES):
            assert not passes(compare_waves, case.rig, lines, rng.choice(STYLES), by=by), (by, seed)


def test_damaged_writes_in_a_scoreboard_of_the_design(case):
    lines, seen = damaged_writes(case, random.Random(0), "overwrite")
    for by in ("cycle", "outputs"):
        with refmodel.Scoreboard(case.rig.design, by=by) as board:
            for channel in case.rig.frames:
                board.add_frame(channel)
            for line in lines[:-1]:
                board.write(*line[:5], line[5:])
            assert board.compare().match
            board.write(*lines[-1][:5], lines[-1][5:])
            assert board.compare().match != seen(by)


def damaged_value(case, rng, path):
    """A dataset with one wrong value, and whether a way of comparing may pass over that value."""
    values, (group, name, *part) = case.datasets[path].copy(), path.split("/")[1:]
    at = tuple(rng.randrange(size) for size in values.shape)
    forgiven = lambda by: False  # noqa: E731
    if group == "writes" and name in case.timing.ports and part != ["columns"]:
        write = rng.choice([w for w in case.writes if w.line[2] == name])
        lane = rng.randrange(len(write.cells))
        row = case.datasets["/frames/first_cycle"][write.line[0]] + write.line[1]
        at = (row, write.line[3], lane)[: values.ndim]
        seen = (
            write.needed
            if part == ["address"]
            else lambda by: write.matters(by, slice(lane, lane + 1))
        )
        forgiven = lambda by: not seen(by)  # noqa: E731
    elif path.startswith("/frames/first"):  # it may only move idle cycles to another frame
        forgiven = lambda by: by != "cycle" and name == "first_cycle"  # noqa: E731
    values[at] ^= 1
    return values, forgiven


def test_a_damaged_dataset_is_a_mismatch_or_is_listed_as_left_out(case, rounds):
    paths = [path for path, values in case.datasets.items() if values.size]
    for seed in range(rounds):
        rng = random.Random(f"{len(case.lines)} {seed}")
        for path in rng.sample(paths, len(paths) // 2):
            by, kind = rng.choice(MODES), rng.choice(["value"] * 3 + ["short", "long", "renamed"])
            beside = ("/frames", "/schedule", "/iterations/groups", f"/{path.split('/')[1]}")
            beside = "/" if "first_" in path else beside  # the traces that it cuts into frames
            datasets = {name: x for name, x in case.datasets.items() if name.startswith(beside)}
            forgiven = lambda by: False  # noqa: E731
            if kind == "value":
                datasets[path], forgiven = damaged_value(case, rng, path)
            elif kind == "renamed":
                datasets[f"{path}_rtl"] = datasets.pop(path)
                path += "_rtl"
            else:
                values = datasets[path]
                datasets[path] = values[:-1] if kind == "short" else np.r_[values, values[-1:]]
            try:
                outcome = case.rig.hdf5(datasets, by=by, strict=True)
            except refmodel.InputError:
                continue
            if outcome.match and not forgiven(by):
                assert path in outcome.not_compared, (path, kind, by, seed)
                assert kind == "renamed" or left_out(case, by, path), (path, kind, seed)


@pytest.fixture
def rounds():
    """Set REFMODEL_ROUNDS for a longer search."""
    return int(os.environ.get("REFMODEL_ROUNDS", "1"))
