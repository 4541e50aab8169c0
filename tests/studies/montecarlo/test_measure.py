from collections import Counter
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refmodel
from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link, NoisyFrames
from refmodel.engine.decode import decode, decode_float
from refmodel.studies.montecarlo import counting
from refmodel.studies.montecarlo.counting import count_block
from refmodel.studies.montecarlo.measure import Stop, measure, spans
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import FolderStore, MemoryStore
from refmodel.studies.montecarlo.tally import Tally
from tests.helpers import design_on, random_matrix

STORED_NAME = "3dB-de1bfbf1b6a41bdb4d913326.txt"
STORED_LINE = (
    '555a0d76 {"first":0,"tally":{"frames":64,"frame_errors":10,"codeword_errors":12,"undetecte'
    'd_errors":0,"unconverged":12,"bit_errors":77,"bit_errors_squared":683,"cycles":0,"cycles_s'
    'quared":0,"iterations":{"1":2,"2":7,"3":17,"4":12,"5":7,"6":2,"7":3,"9":1,"10":13}},"outco'
    'mes":"eJxjYGBiYGBghGIwYAIjBAeIIXwmdGEgAAAC8AAX"}'
)


def failed(point, model):
    return [n for blocks in point.blocks for n in blocks[model].failed("frame").tolist()]


class Recording:
    """A runner that notes what it was asked for."""

    def __init__(self, runner):
        self.runner, self.workers, self.asked = runner, runner.workers, []

    def submit(self, models, link, first, count):
        self.asked.append((tuple(models), first, count))
        return self.runner.submit(models, link, first, count)


@pytest.fixture
def runner():
    with open_runner(2) as threads:
        yield Recording(threads)


@pytest.fixture(scope="module")
def design():
    return refmodel.load_design(None, {"code": "ccsds-tc-128"})


@pytest.fixture
def link(design):
    return Link(design.code, 3.0, 7)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("case", ["weak", "rate-matched"])
def test_the_counts_are_those_of_the_vectors_frames(case, floating, monkeypatch):
    monkeypatch.setattr(counting, "batch_size", lambda link: 128)
    if case == "weak":
        design, channel = design_on(random_matrix(3, 8, 18)), (1.0, 5, 300)
    else:
        settings = {"code": "nr-bg2-z10", "matrix.filler": 12, "rate_match.transmitted": 300}
        design, channel = (
            refmodel.load_design(None, settings),
            (4.5, 5, 300, Channel(modulation="16qam")),
        )
    source = NoisyFrames(design, *channel)
    (batch,) = source.batches()
    result = decode_float(design, batch.llr) if floating else decode(design, batch.channel)
    wrong = result.hard != batch.codeword
    bits = wrong[:, design.code.information & ~design.code.filler].sum(axis=1)
    undetected = wrong.any(axis=1) & ~design.code.matrix.syndrome(result.hard).any(axis=1)

    (block,) = count_block([Model(design, floating)], source.link, 0, 300)
    assert block.tally == Tally(
        frames=300,
        frame_errors=(bits > 0).sum(),
        codeword_errors=wrong.any(axis=1).sum(),
        undetected_errors=undetected.sum(),
        unconverged=(~result.converged).sum(),
        bit_errors=bits.sum(),
        bit_errors_squared=(bits**2).sum(),
        iterations=dict(Counter(result.iterations.tolist())),
    )
    assert block.failed("frame").tolist() == np.flatnonzero(bits).tolist()
    assert block.failed("codeword").tolist() == np.flatnonzero(wrong.any(axis=1)).tolist()
    assert 0 < block.tally.frame_errors < block.tally.codeword_errors
    assert undetected.any() or case != "weak"


@given(st.integers(2, 10**6), st.integers(1, 20_000))
def test_blocks_cover_the_frames_once(columns, frames):
    firsts, sizes = np.array(list(spans(columns, frames))).T
    assert firsts.tolist() == [0, *np.cumsum(sizes)[:-1]]
    assert sizes.sum() == frames
    assert (sizes <= np.maximum(firsts // 8, 64)).all()
    assert {2**n for n in range(6, 15) if 2**n < frames} <= set(firsts)


@pytest.mark.parametrize("kind", ["frame", "codeword"])
def test_a_run_ends_with_the_first_block_that_has_errors_enough(design, link, kind):
    points = []
    for workers in (1, 2, 7):
        with open_runner(workers) as runner:
            points.append(measure([Model(design)], link, Stop(300, 10**6, kind), runner))
    assert points[0] == points[1] == points[2]
    errors, last = points[0].tallies[0].errors(kind), points[0].blocks[-1][0].tally.errors(kind)
    assert errors - last < 300 <= errors


def test_the_limit_on_frames(design, link, runner):
    assert measure([Model(design)], link, Stop(None, 1001), runner).frames == 1001


def test_little_is_run_beyond_the_end_however_many_workers_there_are(design, link, runner):
    runner.workers = 1000
    point = measure([Model(design)], link, Stop(200, 10**9), runner)
    assert sum(count for _, _, count in runner.asked) < 2 * point.frames


def test_models_are_paired_frame_by_frame(design, link, runner):
    models = [Model(design), Model(design.changed({"format.message": 3})), Model(design, True)]
    point = measure(models, link, Stop(100, 10**6), runner)
    assert min(tally.frame_errors for tally in point.tallies) >= 100
    alone = [measure([m], link, Stop(None, point.frames), runner) for m in models]
    assert point.tallies == tuple(each.tallies[0] for each in alone)
    a, b = (set(failed(alone[i], 0)) for i in (0, 2))
    assert (set(failed(point, 0)), set(failed(point, 2))) == (a, b)
    assert len(a & b) > 0.7 * len(a)


def test_float_models_that_differ_only_in_widths_are_run_once(design, link, runner):
    models = [Model(design.changed({"format.message": width}), True) for width in (4, 5)]
    point = measure(models, link, Stop(None, 64), runner)
    assert [len(asked) for asked, _, _ in runner.asked] == [1]
    assert point.tallies[0] == point.tallies[1]


def test_a_float_offset_depends_on_the_step(design):
    offset = design.changed({"check.rule": "offset"})
    finer = offset.changed({"format.fraction": 2})
    assert Model(offset, True).settings != Model(finer, True).settings
    assert Model(offset, True).settings == Model(finer.changed({"check.offset": 2}), True).settings


@pytest.mark.parametrize("kind", ["memory", "folder"])
def test_a_stored_point_is_extended_cut_and_shared(design, link, runner, tmp_path, kind):
    store = MemoryStore() if kind == "memory" else FolderStore(tmp_path, {})
    fixed, both = [Model(design)], [Model(design), Model(design, True)]
    for models, frames, asked in [
        (fixed, 100, [(1, 0, 64), (1, 64, 36)]),
        (fixed, 192, [(1, 64, 64), (1, 128, 64)]),
        (fixed, 100, []),
        (fixed, 70, [(1, 64, 6)]),
        (both, 256, [(1, 0, 64), (1, 64, 64), (1, 128, 64), (2, 192, 64)]),
        (both, 256, []),
    ]:
        runner.asked.clear()
        point = measure(models, link, Stop(None, frames), runner, store)
        assert [(len(run), *span) for run, *span in runner.asked] == asked
        assert point == measure(models, link, Stop(None, frames), runner)


def test_damage_anywhere_in_a_stored_file_costs_only_time(design, link, runner, tmp_path):
    arguments = [Model(design)], link, Stop(None, 256), runner, FolderStore(tmp_path, {})
    expected = measure(*arguments)
    (path,) = (tmp_path / "counts").iterdir()
    whole = path.read_bytes()
    for place in range(0, len(whole), 37):
        for damaged in (whole[:place], whole[:place] + b"7" + whole[place + 1 :]):
            path.write_bytes(damaged)
            assert measure(*arguments) == expected
            runner.asked.clear()
            assert measure(*arguments) == expected
            assert not runner.asked


def test_a_folder_of_version_1_is_read(design, link, runner, tmp_path):
    (tmp_path / "counts").mkdir()
    (tmp_path / "run.json").write_text(
        '{"format": "ldpc-refmodel-results", "format_version": 1, "owner": {"a": "1"}}'
    )
    (tmp_path / "counts" / STORED_NAME).write_text(STORED_LINE)
    point = measure([Model(design)], link, Stop(None, 64), runner, FolderStore(tmp_path, {"a": 1}))
    assert not runner.asked
    fresh = measure([Model(design)], link, Stop(None, 64), runner)
    assert (point.tallies, failed(point, 0)) == (fresh.tallies, failed(fresh, 0))


@pytest.mark.parametrize("text", ["{", "[" * 100_000, "1" * 5000], ids=["cut", "deep", "long"])
def test_a_manifest_that_json_cannot_read_is_refused(tmp_path, text):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(refmodel.InputError, match=r"run\.json: is damaged"):
        FolderStore(tmp_path, {})


def test_an_abandoned_block_ends(design, link):
    abandoned = Event()
    abandoned.set()
    with pytest.raises(CancelledError):
        count_block([Model(design)], link, 0, 10**6, abandoned)
