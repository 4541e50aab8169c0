"""An export of modes is each frame's own export, padded and joined."""

import re
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.exports import source
from tests.exports.cmodel.builds import call
from tests.exports.exports import ALL_FORMATS, contents, manifest, tables
from tests.helpers import need_tool
from tests.modes.streams import LAYERED, OWN, SERIAL, Stream, padded

TRACES = ("frames", "iterations", "writes", "reads", "memories", "groups")
WAVES = 'clock = "clock"\nframe = "frame"\ncycle = "cycle"\n' + "".join(
    f'{name}.{key} = "{name}.{key}"\n'
    for name in ("c2v", "posterior")
    for key in ("write", "address", "data")
)

pytestmark = pytest.mark.usefixtures("run")


def exported(path, folder="bench", **options):
    refmodel.export(path, folder, **options)
    return tables(folder)


def parameters(folder="bench"):
    text = Path(folder, "refmodel_pkg.sv").read_text()
    return {name: int(x) for name, x in re.findall(r"integer (\w+) = (-?\d+);", text)}


def assert_traces(stream, whole, frames, **options):
    each = [exported(stream.single(frame), "own", **options) for frame in frames]
    for own, frame in zip(each, frames, strict=True):
        own["frames_number"] += frame
        own["writes_frame"] += frame
        own["frames_mode"] = np.full(1, stream.order[frame])
        own["writes_mode"] = np.full_like(own["writes_frame"], stream.order[frame])
    names = [name for name in each[0] if name.startswith(TRACES)]
    assert {name for name in whole if name.startswith(TRACES)} == set(names)
    for name in names:
        expected = padded([own[name] for own in each], -name.endswith(("layer", "columns")))
        if "first_" in name:
            table = "writes_cycle" if name.endswith("cycle") else "iterations_c2v"
            expected = np.cumsum([0, *(len(own[table]) for own in each[:-1])])
        assert np.array_equal(whole[name], expected), name
    return each


def test_traces_run_through_the_stream_and_roms_have_a_base_for_each_mode(stream):
    whole = exported(stream.golden)
    each = assert_traces(stream, whole, range(7))
    by_mode = [each[stream.order.index(mode)] for mode in range(3)]
    roms = [name for name in by_mode[0] if not name.startswith(TRACES)]
    assert {name[5:] for name in whole if name.startswith("base_")} == set(roms)
    signed = {e["table"] for e in manifest()["files"] if e.get("encoding") == "twos-complement"}
    for name in roms:
        own = [tables[name] for tables in by_mode]
        assert np.array_equal(whole[name], padded(own, -(name in signed))), name
        assert whole[f"base_{name}"].tolist() == [0, len(own[0]), len(own[0]) + len(own[1])]


def test_parameters_suit_the_largest_mode(layered):
    whole, given = exported(layered.golden, trace="io"), parameters()
    expected = {"MODES": 3, "FRAMES": 7, "COLUMNS": 42, "LIFTING": 6, "ITERATION_LIMIT": 4}
    expected |= {"C2V_UNITS": 6, "C2V_ADDRESSES": 3, "C2V_LANES": 6, "OFFSET": -1, "C2V_BITS": 6}
    assert {name: given[name] for name in expected} == expected
    assert whole["mode_columns"].tolist() == [42, 24, 24]
    assert whole["mode_offset"].tolist() == [1, 1, 2]
    assert whole["mode_iteration_limit"].tolist() == [4, 3, 4]


def test_a_datapaths_constants_are_listed_by_mode(streams):
    whole = exported(streams("state").golden, trace="io")
    assert whole["mode_datapath_most"].tolist() == [15, 15, 3]


def test_a_padded_threshold_is_never_exceeded(tmp_path):
    own = [OWN[0], OWN[1] | {"check.beta": "1/4"}]
    stream = Stream(tmp_path, LAYERED | {"check.rule": "m-nmsa"}, own, [0, 1])
    rom = exported(stream.golden, trace="io")
    for mode, (weight, above, below) in enumerate([(6, 11, 10), (4, 1, 4)]):
        page = rom["rule_pages"][rom["base_rule_pages"][mode] + weight]
        for zmin in range(32):
            entry = rom["base_rule_base"][mode] + page + zmin
            zsum = np.arange(max((weight - 1) * zmin, 1), zmin + (weight - 2) * 31 + 1)
            g = rom["rule_base"][entry] + (zsum[:, None] > rom["rule_thresholds"][entry]).sum(1)
            assert np.array_equal(g, zmin * (below * zsum - above * zmin) // (below * zsum))


def test_a_rom_that_one_mode_lacks_is_left_out(tmp_path, caplog):
    stream = Stream(tmp_path, LAYERED | {"hardware.check_units": 4}, OWN[:2], [0, 1])
    assert "wiring_shifts" in exported(stream.single(1), trace="io")
    assert "wiring_shifts" not in exported(stream.golden, trace="io")
    assert "wiring_shifts is left out" in caplog.text


def test_chosen_frames_and_cycles_are_replayed_and_recoded(layered):
    refmodel.write_vectors("io.h5", layered.design, layered.frames, "io", modes=layered.order)
    options = {"cycles": "1:7", "encoding": "sign-magnitude", "check_word": "compressed"}
    whole = exported("io.h5", frames="0,1,4,5", trace="memories", **options)
    assert_traces(layered, whole, [0, 1, 4, 5], **options)


def test_the_log_has_each_frames_own_lines_and_the_waves_match(stream):
    refmodel.export(stream.golden, format=["log", "vcd"], trace="writes")
    lines = []
    for frame in range(7):
        refmodel.export(stream.single(frame), "own", format="log")
        lines += [f"{frame}{x[1:]}" for x in Path("own/writes.log").read_text().splitlines()[1:]]
    assert Path("bench/writes.log").read_text().splitlines()[1:] == lines
    Path("map.toml").write_text(WAVES)
    assert refmodel.compare(stream.golden, "bench/writes.log", strict=True)
    assert refmodel.compare(stream.golden, "bench/trace.vcd", signals="map.toml", strict=True)


def test_every_format_whatever_the_size_of_a_piece(streams, monkeypatch):
    choice = {"format": ALL_FORMATS, "frames": "0,2:6", "cycles": "1:5,9:"}
    refmodel.export(streams("adaptive").golden, "whole", **choice)
    monkeypatch.setattr(source, "PART_VALUES", 900)
    monkeypatch.setattr(source, "_BLOCK_FRAMES", 2)
    refmodel.export(streams("adaptive").golden, "pieces", **choice)
    assert contents("pieces") == contents("whole")
    assert manifest("whole")["design"].count("[[modes]]") == 3


def test_a_large_rom_is_only_in_its_file(layered, monkeypatch, caplog):
    monkeypatch.setattr("refmodel.exports.tables.modes._MOST_PACKAGED", 100)
    assert exported(layered.golden, trace="io")["code_row"].size > 100
    names = re.findall(r"localparam int (\w+)", Path("bench/refmodel_roms.sv").read_text())
    assert ("WIRING_SHIFTS" in names, "CODE_ROW" in names) == (True, False)
    assert "code_row" in caplog.text


def test_the_packages_compile():
    design = refmodel.load_design({**LAYERED, **SERIAL, "hardware.check_units": 3, "modes": OWN})
    refmodel.write_vectors("g.h5", design, [[5] * 42], "io")
    refmodel.export("g.h5", ".", format="c")
    call(need_tool("gcc", "gcc"), "-std=c99", "-pedantic", "-Werror", "-fsyntax-only", "refmodel.h")
    call(need_tool("ghdl", "ghdl"), "-a", "--std=93", "refmodel_pkg.vhd", "refmodel_roms.vhd")
    Path("t.sv").write_text(
        'module t; if (refmodel_roms::MODE_CHECK_UNITS[1] != 2) $error("units"); endmodule\n'
    )
    sources = "refmodel_pkg.sv", "refmodel_roms.sv", "t.sv"
    call(need_tool("verilator", "verilator"), "--lint-only", *sources)
