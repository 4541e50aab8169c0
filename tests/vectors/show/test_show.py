"""`refmodel show`, against the file's own datasets as h5py reads them."""

import shutil

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

import refmodel
from refmodel.design.keys import SCHEDULES
from tests.helpers import design_on, random_matrix
from tests.strategies import random_channel
from tests.vectors.resealing import resealed

MATRIX = random_matrix(5, 6, 11)
SETTINGS = {
    "decoder.iterations": 3,
    "decoder.group": 4,
    "decoder.threshold": 1,
    "hardware.check_units": 2,
    "hardware.variable_units": 3,
    "hardware.check_latency": 2,
    "hardware.stop_latency": 2,
    "hardware.order": "natural",
}


def write(folder, schedule):
    design = design_on(MATRIX, {**SETTINGS, "decoder.schedule": schedule})
    frames = random_channel(3, design, 2)
    for trace in ("io", "memories"):
        sent = np.zeros_like(frames)
        refmodel.write_vectors(folder / f"{trace}.h5", design, frames, trace, codeword=sent)
    return folder / "io.h5", folder / "memories.h5"


@pytest.fixture(scope="module")
def flooding(tmp_path_factory):
    return write(tmp_path_factory.mktemp("show"), "flooding")


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_replayed_views_equal_the_deepest_trace(run_json, tmp_path, schedule):
    shallow, deep = write(tmp_path, schedule)
    with h5py.File(deep) as file:
        first, cycles = file["frames/first_cycle"][1], file["frames/cycles"][1]
        names = ("c2v", "v2c", "posterior")
        memories = {name: file[f"memories/{name}"][first:] for name in names}
        addresses = {name: file[f"writes/{name}/address"][first:] for name in names}
        data = {name: file[f"writes/{name}/data"][first:] for name in names}

    def show(*options):
        return run_json("show", shallow, "--frame", 1, *options)

    for name in names:
        cycle = np.flatnonzero(addresses[name] >= 0)[-2]
        view = show("--cycle", cycle, "--memory", name)
        assert (view["source"], view["values"]) == ("replayed", memories[name][cycle].tolist())
        changed = memories[name][cycle] != memories[name][cycle - 1]
        written = np.array(view["written"])
        assert written.any()
        assert not changed[~written].any()

    writes = [each for each in show("--cycle", cycle)["writes"] if each["memory"] == "posterior"]
    assert {each["address"] for each in writes} == {addresses["posterior"][cycle]}
    for each in writes:
        assert each["values"] == np.ravel(data["posterior"][cycle, each["unit"]]).tolist()

    signals = show("--column", 4)["signals"]
    assert len(signals) == 2 * MATRIX.column_weights[4] + 1
    for signal in signals:
        followed = np.full(cycles, signal["loaded"])
        for each in signal["writes"]:
            followed[each["cycle"] :] = each["value"]
        assert (memories[signal["memory"]][:, *signal["home"].values()] == followed).all()


def test_stored_values_are_shown_where_the_file_has_them(flooding, run_json):
    with resealed(shutil.copy(flooding[1], "file.h5")) as file:
        file["memories/c2v"][2, 1, 0, 0] = 29
        file["writes/c2v/data"][1, 0, 0] = -28
    view = run_json("show", "file.h5", "--cycle", 2, "--memory", "c2v", "--unit", 1)
    assert (view["source"], view["values"][0][0], view["rows"]) == ("stored", 29, [1, 3, 5])
    c2v = run_json("show", "file.h5", "--edge", f"0,{MATRIX.edge_column[0]}")["signals"][0]
    assert c2v["writes"][0] == {"cycle": 1, "iteration": 0, "unit": 0, "address": 0, "value": -28}


def test_the_summary_and_a_frames_progress(flooding, run, run_json):
    with h5py.File(flooding[1]) as file:
        iterations, llr, hard = (file[f"frames/{n}"][()] for n in ("iterations", "llr", "hard"))
        summary = run_json("show", flooding[1])
        assert summary["digest"] == file.attrs["digest"] in run("show", flooding[1]).stdout
        assert all(list(file[d["path"]].shape) == d["shape"] for d in summary["datasets"])
    assert [frame["iterations"] for frame in summary["first_frames"]] == iterations.tolist()
    assert summary["design"]["check.beta"] == "11/10"
    replayed, stored = (run_json("show", path, "--frame", 1)["steps"] for path in flooding)
    assert replayed == stored
    assert len(stored) == iterations[1] + 1
    assert (stored[0]["wrong_bits"], stored[-1]["wrong_bits"]) == (
        (llr[1] < 0).sum(),
        hard[1].sum(),
    )
    for memory in ("channel", "posterior"):
        loaded = run_json("show", flooding[0], "--memory", memory, "--cycle", -1)["values"]
        assert np.transpose(loaded).ravel().tolist() == [*llr[0], 0]


def test_the_tables_of_a_single_check(run):
    settings = {"check.rule": "min-sum", "decoder.iterations": 1, "hardware.variable_units": 2}
    design = design_on([[1, 1, 1]], {**settings, "hardware.order": "natural"})
    refmodel.write_vectors("one.h5", design, [[5, -2, 7]], "io")

    def lines(*options):
        return [line.split() for line in run("show", "one.h5", *options).stdout.splitlines()]

    # The check sends -2, 5 and -2 in cycle 0, so the posteriors become 3, 3 and 5.
    assert lines("--cycle", 0)[-1] == ["0", "0", "0", "-2", "5", "-2"]
    assert lines("--cycle", 1, "--memory", "posterior")[2:6] == [
        ["0", "0", "0", "3", "*"],
        ["0", "1", "2", "7"],
        ["1", "0", "1", "3", "*"],
        ["1", "1", ".", "."],
    ]
    history = [["-", "-", "0", "7", "7"], ["0", "0", "-2"], ["2", "0", "7", "5"]]
    assert lines("--edge", 2)[-3:] == history
    assert lines("--frame", 0)[-2:] == [["-", "1", "0", "0", "0"], ["0", "0", "0", "0", "0"]]


@pytest.mark.parametrize(
    "options", ["", "--frame 1", "--memory v2c --cycle 4", "--cycle 4", "--column 4"]
)
def test_each_view_can_be_drawn(flooding, run, options):
    run("show", flooding[0], *options.split(), "--plot", "view.png")
    pixels = imread("view.png")[..., :3]
    assert (np.ptp(pixels, axis=2) > 0.1).sum() > 200  # axes and text have no colour


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--frame 2", "there is no frame 2: the file has frames 0 to 1"),
        ("--cycle 999", "there is no cycle 999: frame 0 has cycles 0 to"),
        ("--memory c2v --unit 2", "the c2v memory has units 0 to 1"),
        ("--column 11", "the code has columns 0 to 10"),
        ("--edge 0,99", "row 0 has no edge in column 99; it has them in"),
        ("--edge first", "must be ROW,COLUMN"),
        ("--edge 0 --cycle 3 --unit 1", "cannot take --unit"),
        ("--edge 0 --cycle -1", "has not written that c2v"),
        ("--edge 0 --cycle 3 --plot view.png", "a working is text"),
        ("--unit 0", "needs --cycle or --memory"),
        ("--plot view.bmp", "must end in .png"),
        ("--cycle 0 --plot view.png", "nothing to draw"),
    ],
)
def test_bad_requests(flooding, run, options, cause):
    assert cause in run("show", flooding[0], *options.split(), status=2).stderr


def test_a_damaged_file_is_not_shown(flooding, run):
    with h5py.File(shutil.copy(flooding[1], "file.h5"), "r+") as file:
        file["memories/c2v"][0, 0, 0, 0] ^= 1
    assert "digest" in run("show", "file.h5", status=2).stderr


SERIAL = "decoder.schedule=layered hardware.architecture=block-serial hardware.check_latency=4"


@pytest.mark.parametrize(
    "keys",
    [
        "hardware.order=natural hardware.architecture=row-parallel",
        "decoder.schedule=vertical decoder.group=9 datapath.file=self-corrected",
        f"{SERIAL} hardware.stall=false hardware.write_back=accumulate",
        f"{SERIAL} rate_match.transmitted=32 rate_match.prune=true",
    ],
)
def test_a_working_comes_to_the_value_that_was_written(run, run_json, keys):
    keys += " code=nr-bg2-z2 check.rule=offset decoder.iterations=2 decoder.early_stop=false"
    options = (word for key in keys.split() for word in ("--set", key))
    run("vectors", *options, "--frames", 1, "--trace", "io", "-o", "one.h5")
    for signal in run_json("show", "one.h5", "--edge", 20)["signals"]:
        write, view = signal["writes"][-1], ("show", "one.h5", "--edge", 20, "--memory")
        view += signal["memory"], "--cycle", write["cycle"]
        (shown,) = run_json(*view)["writes"]
        assert write.items() <= shown.items()
        assert shown["working"][-1].split(", since")[0].endswith(f"= {write['value']}")
    assert shown["working"][-1] in run(*view).output
