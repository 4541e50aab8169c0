"""`refmodel check`."""

import os
import shutil
from pathlib import Path
from unittest.mock import Mock
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.vectors.check.suite import check_paths
from tests.helpers import design_on, random_matrix
from tests.strategies import random_channel
from tests.vectors.resealing import datasets_of, is_added, replace, resealed

MATRIX = random_matrix(5, 6, 12)
SETTINGS = {
    "decoder.iterations": 3,
    "decoder.early_stop": False,
    "hardware.check_units": 2,
    "hardware.variable_units": 4,
    "hardware.order": "natural",
    "hardware.overlap": False,
}
PERIOD = 6  # three check slots, then three variable slots


def write(path, trace="memories", **settings):
    design = design_on(MATRIX, SETTINGS | {f"decoder.{k}": v for k, v in settings.items()})
    refmodel.write_vectors(path, design, random_channel(0, design, 3), trace)
    return path


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return write(tmp_path_factory.mktemp("check") / "original.h5")


@pytest.fixture
def file(original, run):
    return shutil.copy(original, "file.h5")


def first_of(run_json, path):
    report = run_json("check", path, status=1)
    assert (report["passed"], report["failed"]) == (0, 1)
    return report["files"][0]["first"]


def test_a_change_to_any_computed_dataset_is_a_mismatch_there(original, run_json):
    with h5py.File(original) as source:
        names = [n for n in datasets_of(source) if not n.startswith(("code", "schedule"))]
    names.remove("frames/llr")
    assert len(names) == 20
    for name in names:
        with resealed(shutil.copy(original, "file.h5")) as edited:
            last = tuple(size - 1 for size in edited[name].shape)
            true = int(edited[name][last])
            edited[name][last] = true ^ 1
        first = first_of(run_json, "file.h5")
        assert (first["dataset"], first["index"]) == (f"/{name}", list(last))
        assert (first["stored"], first["replayed"], first["place"]["frame"]) == (true ^ 1, true, 2)


@pytest.mark.parametrize(
    ("name", "index", "place"),
    [
        ("frames/posterior", (1, 7), "frame 1, column 7"),
        ("iterations/v2c", (5, 0), f"frame 1, iteration 2, row 0, column {MATRIX.edge_column[0]}"),
        ("writes/c2v/data", (3 * PERIOD + 2, 1, 0), "frame 1, cycle 2, unit 1, lane 0"),
        ("memories/v2c", (7 * PERIOD, 3, 2, 1), "frame 2, cycle 6, unit 3, address 2, lane 1"),
    ],
)
def test_the_place_is_given_in_the_decoders_terms(file, run, name, index, place):
    with resealed(file) as edited:
        edited[name][index] ^= 1
    assert f"file.h5: /{name}{list(index)} ({place}) holds" in run("check", file, status=1).stdout


@pytest.mark.parametrize(("change", "absent"), [(-1, "stored"), (1, "replayed")])
def test_a_trace_of_the_wrong_length_never_passes(file, run_json, change, absent):
    with resealed(file) as edited:
        values = edited["memories/posterior"][()]
        replace(edited, "memories/posterior", np.resize(values, (len(values) + change, 4, 3)))
    assert first_of(run_json, file)[absent] is None


def test_a_changed_design_is_a_mismatch(file, run_json):
    with resealed(file) as edited:
        edited.attrs["design"] = edited.attrs["design"].replace('"floor"', '"ceil"')
    assert first_of(run_json, file)["dataset"] == "/iterations/c2v"


@pytest.mark.parametrize(
    "settings", [{}, {"schedule": "layered"}, {"schedule": "adaptive-1", "threshold": 1}]
)
def test_a_file_from_another_writer_passes(run, settings):
    with resealed(write("other.h5", **settings)) as edited:
        for number, name in enumerate(datasets_of(edited)):
            values = edited[name][()]
            if is_added(name):
                del edited[name]
            else:
                chunks = {"chunks": (1, *values.shape[1:]), "compression": 9} if number % 2 else {}
                replace(edited, name, values, **chunks)
        edited["frames/extra"], edited["notes/text"] = [1.5], "words"
        edited.attrs["author"] = [1, 2, 3]
        text = edited.attrs["design"].replace('"natural"', '"no/such/order.json"')
        edited.attrs["design"] = text.replace('"test"', '"no/such/code.alist"')
    assert run("check", "other.h5").stdout.endswith("1 passed, 0 failed\n")


def test_an_added_dataset_is_replayed_too(run_json):
    with h5py.File(write("layered.h5", schedule="layered"), "r+") as edited:
        edited["writes/layer"][0, 0] = 5
    assert first_of(run_json, "layered.h5")["dataset"] == "/writes/layer"


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("lifting", [1, 8, 32, "16", None])
def test_a_false_lifting_size_is_a_mismatch(run, schedule, lifting):
    design = refmodel.load_design(overrides={"code": "ccsds-tc-128", "decoder.schedule": schedule})
    refmodel.write_vectors("file.h5", design, [[5] * 128], "io")
    run("check", "file.h5")
    with h5py.File("file.h5", "r+") as edited:
        del edited["code"].attrs["lifting"]
        edited["code"].attrs.update({"lifting": lifting} if lifting else {})
    assert "has lifting size 16" in run("check", "file.h5", status=1).stdout


@pytest.mark.parametrize(("name", "value"), [("lifting", 3), ("rows", 7), ("columns", 13)])
def test_a_false_attribute_of_any_matrix_never_passes(file, name, value):
    with h5py.File(file, "r+") as edited:
        edited["code"].attrs[name] = value
    (verdict,) = check_paths([file])
    assert verdict.status != "passed"
    assert {"lifting": "circulants", "rows": "row 6", "columns": "shaped"}[name] in verdict.message


@pytest.mark.parametrize("fault", ["bad design", "no design", "no files", "interrupt"])
def test_an_earlier_passing_report_never_stays(file, run, monkeypatch, fault):
    run("check", file, "--junit", "report.xml")
    Path("bad.toml").write_text("turbo = 1")
    arguments = {
        "bad design": [file, "--design", "bad.toml"],
        "no design": [file, "--design", "gone.toml"],
        "no files": [],
        "interrupt": [file],
    }
    monkeypatch.setattr(
        "refmodel.vectors.check.suite.open_vectors", Mock(side_effect=KeyboardInterrupt)
    )
    run(
        "check",
        *arguments[fault],
        "--junit",
        "report.xml",
        status=130 if fault == "interrupt" else 2,
    )
    assert ElementTree.parse("report.xml").find("testsuite").get("errors") == "1"


def test_a_bad_design_loses_no_other_file(file, run):
    Path("bad.toml").write_text("code = 'h.txt'\nturbo = 1")
    Path("h.txt").write_text("1 1")
    run("check", file, "--design", "bad.toml", "--junit", "h.txt", status=2)
    run("check", file, "--design", "bad.toml", "--junit", "new.xml", status=2)
    assert Path("h.txt").read_text() == "1 1"
    assert "turbo" in ElementTree.parse("new.xml").find(".//error").text


def no_frames(file):
    for name in datasets_of(file):
        if not name.startswith(("code", "schedule")):
            replace(file, name, file[name][:0])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda f: f.attrs.modify("format_version", 2), "has format version 2"),
        (lambda f: f.attrs.pop("format"), "is not a vector file"),
        (lambda f: f.attrs.update(trace="io"), "its trace level is io, but it holds"),
        (lambda f: f.attrs.update(design=f.attrs["design"] + "turbo = 1\n"), "turbo"),
        (lambda f: f.pop("writes/v2c/data"), "there is no dataset /writes/v2c/data"),
        (lambda f: f["frames/llr"].__setitem__((0, 0), 40), "values outside -31 to 31"),
        (lambda f: f["frames/llr"].attrs.update(format="fxp-s7/1"), "is 'fxp-s7/1', not fxp-s6/1"),
        (lambda f: replace(f, "frames/llr", f["frames/llr"][:, 1:]), "is shaped (3, 11)"),
        (lambda f: replace(f, "frames/hard", f["frames/hard"][()].view("i1")), "int8, not uint8"),
        (no_frames, "holds no frames"),
    ],
)
def test_a_malformed_file_is_bad_input(file, run, edit, cause):
    with resealed(file) as edited:
        edit(edited)
    message = run("check", file, status=2).stderr
    assert message.startswith("error: file.h5")
    assert cause in message


def test_bad_files_do_not_stop_the_others_or_the_report(original, run_json):
    Path("set/deeper").mkdir(parents=True)
    Path("set/a-cut.h5").write_bytes(original.read_bytes()[:-100])
    Path("set/b-text.HDF5").write_text("not HDF5")
    for ignored in ("set/._good.h5", "set/design.toml"):
        Path(ignored).write_text("")
    with h5py.File(shutil.copy(original, "set/c-unsealed.h5"), "r+") as edited:
        edited["frames/hard"][0, 0] ^= 1
    with resealed(shutil.copy(original, "set/d-wrong.h5")) as edited:
        edited["frames/hard"][0, 0] ^= 1
    good = shutil.copy(original, "set/deeper/good.h5")
    os.symlink("..", "set/deeper/loop")

    report = run_json("check", "set", good, "gone.h5", "--junit", "out/report.xml", status=2)
    statuses = [each["status"] for each in report["files"]]
    assert statuses == ["error", "error", "error", "mismatch", "passed", "error"]
    assert (report["passed"], report["failed"]) == (1, 5)
    causes = ["truncated", "not an HDF5 file", "digest", "/frames/hard", "3 frames", "no such file"]
    assert all(c in each["message"] for c, each in zip(causes, report["files"], strict=True))
    suite = ElementTree.parse("out/report.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["6", "1", "4"]
    tags = [[child.tag for child in case] for case in suite]
    assert tags == [["error"]] * 3 + [["failure"], [], ["error"]]


def test_checking_nothing_never_passes(file, run):
    Path("empty").mkdir()
    assert "empty: holds no .h5" in run("check", file, "empty", status=2).stderr
    run("check", status=2)


def test_a_name_stays_text_in_the_xml(file, run):
    marked, unprintable = """<a href="x">&amp;]]>'.h5""", os.fsdecode(b"\x01\xff.h5")
    shutil.copy(file, unprintable)
    run("check", marked, unprintable, "--junit", "report.xml", status=2)
    cases = list(ElementTree.parse("report.xml").iter("testcase"))
    assert [case.get("name") for case in cases] == [marked, r"\x01\udcff.h5"]
    assert [len(case) for case in cases] == [1, 0]
    assert cases[0][0].text.startswith(marked)


def test_the_report_never_replaces_a_vector_file(original, file, run):
    run("check", "--junit", file, original, status=2)
    assert Path(file).read_bytes() == original.read_bytes()


def test_flips_that_would_crash_or_hang_the_library_are_refused(original, run):
    data = original.read_bytes()
    string_type = data.index(b"design\0\0\x19") + 9
    heap_size = data.rindex(b"\x09\0\0\0\0\0\0\0symmetric")
    for at, bit in (string_type, 8), (heap_size, 32), (data.index(b"[format]"), 128):
        Path("flipped.h5").write_bytes(data[:at] + bytes([data[at] ^ bit]) + data[at + 1 :])
        assert "damaged" in run("check", "flipped.h5", status=2).stderr
