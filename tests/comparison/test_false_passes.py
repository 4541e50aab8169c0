"""Files that once passed, or were blamed, wrongly."""

import random

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.comparison.matching.scope import MODES
from tests.comparison.hardware import Rig, small, text_of
from tests.comparison.waves import compare_waves


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("rig"))


@pytest.fixture(scope="module")
def whole(rig):
    return rig.datasets()


def part(whole, *prefixes):
    return {path: x for path, x in whole.items() if path.startswith(prefixes)}


@pytest.mark.parametrize("by", MODES)
@pytest.mark.parametrize(
    ("kept", "right", "wrong"),
    [
        ("/writes", "/writes/c2v/data", "/writes/c2v/values"),
        ("/writes", "/writes/v2c/address", "/addr"),
        ("/writes", "/writes/v2c/data", "/Writes/V2C/data"),
        ("/frames/llr", "/frames/hard", "/frames/decoded"),
        ("/frames/llr", "/frames/hard", "/out"),
        ("/frames/iterations", "/frames/hard", "/frames/bits"),
        ("/frames", "/frames/hard", "/frames/hard_bits"),
        ("/frames", "/frames/converged", "/converged"),
        ("/iterations", "/iterations/v2c", "/iteration/v2c"),
    ],
)
def test_a_misnamed_dataset_is_refused(rig, whole, by, kept, right, wrong):
    datasets = {**part(whole, kept), wrong: whole[right]}
    datasets.pop(right, None)
    with pytest.raises(refmodel.InputError, match=f"has '{wrong}', which is no dataset"):
        rig.hdf5(datasets, by=by)


def test_a_harmless_dataset_is_stated(rig, whole):
    outcome = rig.hdf5({**part(whole, "/frames/hard"), "/frames/ebn0": [1.5] * 4, "/seed": [1]})
    assert (outcome.match, outcome.not_compared) == (True, ["/frames/ebn0", "/seed"])
    assert "left out  frames (ebn0), /seed" in str(outcome)


def test_addresses_alone_count_no_value(rig, whole):
    outcome = rig.hdf5(part(whole, "/writes/c2v/address"))
    assert (outcome.parts, outcome.compared["values"]) == (["/writes/c2v/address"], 0)


def test_a_dataset_that_was_never_written_is_no_run_of_zeros(tmp_path):
    rig = Rig(tmp_path, frames=[[9] * 23])
    with h5py.File(tmp_path / "empty.h5", "w") as file:
        file.create_dataset("/frames/hard", (1, 23), "u1")
    with pytest.raises(refmodel.InputError, match="never written"):
        rig.compare(tmp_path / "empty.h5")


def test_what_was_asked_for_must_be_there(rig, whole):
    lines = rig.writes()
    only_c2v = lambda text: "\n".join(x for x in text.split("\n") if not x.startswith("v2c."))  # noqa: E731
    asks = [
        lambda: rig.hdf5(part(whole, "/frames/hard"), memories=["c2v"]),
        lambda: rig.hdf5(part(whole, "/writes/c2v"), memories=["c2v", "v2c"]),
        lambda: rig.hdf5(part(whole, "/memories", "/frames"), memories=["c2v"], by="order"),
        lambda: rig.log(lines, memories=["c2v", "posterior"], by="outputs"),
        lambda: rig.log(b"0\n" * 92, memories=["posterior"]),
        lambda: compare_waves(rig, lines, edit=only_c2v, memories=["c2v", "v2c"]),
    ]
    for ask in asks:
        with pytest.raises(refmodel.InputError, match="as --memory asks"):
            ask()
    for datasets, by in (("/frames/llr",), "outputs"), (("/frames/llr", "/memories"), "order"):
        with pytest.raises(refmodel.InputError, match="nothing to compare"):
            rig.hdf5(part(whole, *datasets), by=by)


def test_outputs_see_a_log_that_stops_late(rig, whole):
    counts = whole["/frames/iterations"]
    assert not rig.log(rig.writes({"decoder.early_stop": False}), by="outputs")
    late = rig.writes({"decoder.first_test": int(counts.min()) + 1})
    assert rig.log(late, by="outputs").first.kind == "extra"
    assert "a whole iteration more" in str(rig.log(late, by="order"))
    stated = [[frame, 0, "iterations", 0, 0, count] for frame, count in enumerate(counts)]
    assert rig.log(late + stated, by="outputs").match


def test_what_a_log_hides_is_stated(rig):
    text = text_of(rig.writes())
    outcome = rig.log(f"{text}# 0 99 c2v 0 0 1\n9 0 c2v 0 0 1\n".encode(), frames=range(4))
    assert outcome.not_compared == ["1 write in comments", f"frames that are not in {rig.golden}"]
    assert rig.log(text.encode(), memories="c2v").not_compared == [
        "/writes/v2c",
        "/writes/posterior",
    ]
    idle = f"{text}0 99 c2v 0 -1 7\n".encode()
    assert (rig.log(idle).match, rig.log(idle, strict=True).match) == (True, False)


def test_a_write_before_an_offset_trace_is_seen(rig, whole):
    datasets = {
        path: np.concatenate([x[:1] * 0 - ("address" in path), x])
        for path, x in part(whole, "/writes/c2v").items()
    }
    assert rig.hdf5(datasets, cycle_offset=1).match
    datasets["/writes/c2v/address"][0] = 0
    assert rig.hdf5(datasets, cycle_offset=1).first.kind == "extra"


@pytest.mark.parametrize("by", MODES[:-1])
def test_a_wrong_layer(tmp_path, by):
    rig = Rig(tmp_path, small("layered"), trace="io")
    datasets = rig.datasets("/writes")
    datasets["/writes/layer"][3, 0] += 1
    first = rig.hdf5(datasets, by=by).first
    assert (first.memory, first.actual) == ("writes/layer", first.expected + 1)


@pytest.mark.parametrize("held", [2000, 1 << 24])
def test_a_long_log_in_any_order(rig, monkeypatch, held):
    monkeypatch.setattr("refmodel.parsers.tables.lines.BLOCK_BYTES", 1500)
    monkeypatch.setattr("refmodel.comparison.readers.spool._HELD_BYTES", held)
    lines = rig.writes()
    random.Random(0).shuffle(lines)
    assert all(rig.log(lines, by=by).match for by in MODES)


def test_matlabs_vectors(tmp_path, rig, whole):
    rows = {path: x[None] * 1.0 if x.ndim == 1 else x for path, x in whole.items()}
    assert rig.hdf5(rows).compared == rig.hdf5(whole).compared
    rows["/frames/iterations"][0, 3] += 1
    assert rig.hdf5(part(rows, "/frames/iterations")).first.frame == 3
    one = Rig(tmp_path, frames=rig.frames[:1])
    assert one.hdf5({path: x.T for path, x in one.datasets("/frames").items()}).match


@pytest.mark.parametrize(
    "arguments",
    [
        ("support-golden-a.h5", "bit-dump-a.txt", "--by", "outputs"),
        ("support-golden-c.h5", "matlab-vector-a.h5"),
    ],
)
def test_files_as_people_have_them(run_json, data, arguments):
    files = (data / "inputs" / name for name in arguments[:2])
    assert run_json("compare", *files, *arguments[2:])["match"]
