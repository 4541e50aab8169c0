"""Each format gives back the vector file's values, to the program that it is meant for."""

import csv
import hashlib
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import pywellen
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from refmodel.exports import source, text
from tests.exports.exports import (
    ALL_FORMATS,
    SCHEDULES,
    contents,
    datasets,
    formats,
    golden,
    manifest,
    tables,
    unpacked,
)
from tests.helpers import need_tool

WIDE = {"format.channel": 11, "format.message": 9, "format.posterior": 16, "format.range": "full"}
OFFSET = {"check.rule": "offset"}


def output_of(*command):
    done = subprocess.run(command, cwd="bench", capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def entries(kind):
    return [entry for entry in manifest()["files"] if entry["format"] == kind]


def flat(exported, names):
    return [value for name in names for value in exported[name].ravel().tolist()]


@pytest.mark.parametrize("trace", ["io", "iterations", "writes", "memories"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_every_dataset_of_every_schedule_and_level(run, schedule, trace):
    golden(schedule, trace=trace)
    run("export", "golden.h5", "--format", "readmemh", "-o", "bench")
    exported = tables()
    for name, values in datasets().items():
        assert np.array_equal(exported[name], values), name
    listed = {entry["name"]: entry for entry in manifest()["files"]}
    for name, data in contents("bench").items():
        if name != "manifest.json":
            entry = listed.pop(name)
            assert (entry["bytes"], entry["sha256"]) == (
                len(data),
                hashlib.sha256(data).hexdigest(),
            )
            assert data.endswith(b"\n") and not data.endswith(b"\n\n") and entry["about"]
    assert not listed


@pytest.mark.parametrize("pack", ["value", "word", "entry"])
@pytest.mark.parametrize("encoding", ["twos-complement", "sign-magnitude"])
def test_icarus_reads_each_packing_and_encoding(run, pack, encoding):
    golden(settings=WIDE | OFFSET)
    choice = ["--pack", pack, "--rom-pack", pack, "--encoding", encoding]
    run("export", "golden.h5", *formats("readmemh", "readmemb"), *choice)
    files, source = entries("readmemh") + entries("readmemb"), ""
    for number, entry in enumerate(files):
        name = entry["table"].upper()
        source += f"""reg [{name}_WIDTH-1:0] m{number}[0:{name}_DEPTH-1];
            initial #{number} begin ${entry["format"]}("{entry["name"]}", m{number});
            for (k = 0; k < {name}_DEPTH; k = k + 1) $write("%0d ", m{number}[k]);
            $display; end\n"""
    head = 'module t; integer k;\n`include "refmodel_parameters.vh"\n'
    Path("bench/t.v").write_text(f"{head}{source}endmodule")
    output_of(need_tool("iverilog", "iverilog"), "-g2005", "t.v")
    stored, checked = datasets(), 0
    for entry, line in zip(files, output_of("vvp", "a.out").splitlines(), strict=True):
        if entry["table"] in stored:
            checked += 1
            values = unpacked([int(word) for word in line.split()], entry)
            assert np.array_equal(values, stored[entry["table"]]), entry["name"]
    assert checked == 2 * len(stored)


def test_the_first_lane_takes_the_lowest_bits():
    lanes = np.array([[1, -2, 3]], np.int8)
    assert text.joined(text.packed(lanes, [3] * 3, 1)) == b"011110001"
    assert text.joined(text.packed(lanes, [3] * 3, 4)) == b"0f1"


@given(st.lists(st.integers(-(2**40), 2**40) | st.integers(-11, 11), min_size=1, max_size=99))
def test_decimal_text_is_pythons(values):
    assert text.joined(text.listed(np.array(values), ", ")).decode() == str(values)[1:-1]


def test_coe_and_mif(run):
    golden()
    run("export", "golden.h5", *formats("readmemh", "coe", "mif"), "--pack", "word")
    exported = tables()
    coe = r";.*\nmemory_initialization_radix=16;\nmemory_initialization_vector=\n([\da-f,\n]+);\n"
    for entry in entries("coe"):
        words = re.fullmatch(coe, Path("bench", entry["name"]).read_text())[1].split(",\n")
        assert np.array_equal(
            unpacked([int(w, 16) for w in words], entry), exported[entry["table"]]
        )
    for entry in entries("mif"):
        lines = Path("bench", entry["name"]).read_text().splitlines()
        head = f"WIDTH={entry['width']}; DEPTH={entry['depth']}; ADDRESS_RADIX=UNS; DATA_RADIX=HEX;"
        assert [*lines[1:6], lines[-1]] == [*head.split(), "CONTENT BEGIN", "END;"]
        rows = [re.fullmatch(r"(\d+) : ([\dA-F]+);", line) for line in lines[6:-1]]
        assert [int(row[1]) for row in rows] == list(range(entry["depth"]))
        words = [int(row[2], 16) for row in rows]
        assert np.array_equal(unpacked(words, entry), exported[entry["table"]])
    assert len(entries("coe")) == len(entries("mif")) == len(exported)


def test_csv_names_each_row_and_column(run):
    golden()
    run("export", "golden.h5", "--format", "csv", "--frame", "1,3")
    stored = datasets()
    with open("bench/memories_c2v.csv") as file:
        rows = list(csv.DictReader(file))
    lanes = stored["memories_c2v"].shape[-1]
    assert list(rows[0]) == [
        "frame",
        "cycle",
        "unit",
        "address",
        *(f"lane{k}" for k in range(lanes)),
    ]
    assert len(rows) == stored["frames_cycles"][[1, 3]].sum() * 2 * 4
    for frame, cycle, unit, address, *word in (map(int, row.values()) for row in rows):
        at = stored["frames_first_cycle"][frame] + cycle
        assert word == stored["memories_c2v"][at, unit, address].tolist()
    llr = np.loadtxt("bench/frames_llr.csv", int, delimiter=",", skiprows=1)
    assert np.array_equal(llr, np.column_stack([[1, 3], stored["frames_llr"][[1, 3]]]))
    rom = np.loadtxt("bench/code_column.csv", int, delimiter=",", skiprows=1)
    assert rom.tolist() == [list(pair) for pair in enumerate(stored["code_column"].tolist())]


@pytest.mark.parametrize("settings", [{}, WIDE | OFFSET])
def test_scipy_reads_the_mat_file(run, settings):
    design = golden(settings=settings)
    run("export", "golden.h5", *formats("mat", "readmemh"))
    variables = loadmat("bench/refmodel.mat")
    for name, values in tables().items():
        assert np.array_equal(variables[name], np.atleast_2d(values.T)), name
    assert variables["frames_llr"].dtype == datasets()["frames_llr"].dtype
    assert variables["C2V_BITS"].tolist() == [[design.format.c2v]]


def test_a_c_compiler_reads_the_header(run):
    golden(settings=WIDE | OFFSET)
    run("export", "golden.h5", *formats("c", "readmemh"))
    exported, loops = tables(), ""
    for name, values in exported.items():
        fors = "".join(
            f"for (int i{a} = 0; i{a} < {n}; i{a}++) " for a, n in enumerate(values.shape)
        )
        index = "".join(f"[i{a}]" for a in range(values.ndim))
        loops += f'{fors} printf("%d ", (int)refmodel_{name}{index});\n'
    main = f'int main(void) {{\n{loops} printf("%d", REFMODEL_COLUMNS); }}\n'
    Path("bench/t.c").write_text('#include <stdio.h>\n#include "refmodel.h"\n' + main)
    output_of(need_tool("gcc", "gcc"), "-std=c99", "-Wall", "-pedantic", "-Werror", "t.c")
    assert list(map(int, output_of("./a.out").split())) == [*flat(exported, exported), 14]


def test_ghdl_reads_the_text_files_and_both_packages(run):
    golden(settings={"hardware.check_units": 7})
    run("export", "golden.h5", *formats("vhdl", "readmemh"), "--pack", "word")
    exported, files = tables(), entries("vhdl")
    roms = [
        name for name in exported if name.startswith(("code", "sch", "wiring", "banks", "rule"))
    ]
    calls = [f'dump("{e["name"]}", {e["table"]}_WIDTH / {e["table"]}_BITS);' for e in files]
    calls += [f"for k in {name}'range loop put({name}(k)); end loop;" for name in roms]
    Path("bench/t.vhd").write_text(f"""
        use std.textio.all; use work.refmodel_pkg.all; use work.refmodel_roms.all;
        entity t is end;
        architecture a of t is begin process
          procedure put(x : integer) is variable l : line;
          begin write(l, x); writeline(output, l); end;
          procedure dump(name : string; count : integer) is
            file f : text open read_mode is name; variable l : line; variable x : integer;
          begin
            while not endfile(f) loop
              readline(f, l); for k in 1 to count loop read(l, x); put(x); end loop;
            end loop;
          end;
        begin {" ".join(calls)} wait; end process; end;""")
    ghdl = need_tool("ghdl", "ghdl")
    output_of(ghdl, "-a", "--std=93", "refmodel_pkg.vhd", "refmodel_roms.vhd", "t.vhd")
    printed = output_of(ghdl, "--elab-run", "--std=93", "t").split()
    assert list(map(int, printed)) == flat(exported, [*(e["table"] for e in files), *roms])


def test_verilator_elaborates_the_rom_package(run):
    golden()
    run("export", "golden.h5")
    rows = datasets()["schedule_check_rows"].ravel()
    checks = "".join(
        f'if (refmodel_roms::SCHEDULE_CHECK_ROWS[{k}] != {row}) $error("{k}");\n'
        for k, row in enumerate(rows)
    )
    Path("bench/t.sv").write_text(f"module t;\n{checks}endmodule\n")
    sources = "refmodel_pkg.sv", "refmodel_roms.sv", "t.sv"
    lint = need_tool("verilator", "verilator"), "--lint-only", "-Wall", "-Wno-DECLFILENAME"
    assert output_of(*lint, *sources) == ""


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_log_has_each_write_in_time_order(run, schedule):
    golden(schedule)
    run("export", "golden.h5", "--format", "log")
    stored, expected = datasets(), []
    for frame, first in enumerate(stored["frames_first_cycle"]):
        for cycle in range(stored["frames_cycles"][frame]):
            for name in ("c2v", "v2c", "posterior"):
                address = stored[f"writes_{name}_address"][first + cycle]
                expected += [
                    " ".join(map(str, [frame, cycle, name, unit, address, *np.ravel(word)]))
                    for unit, word in enumerate(stored[f"writes_{name}_data"][first + cycle])
                    if address >= 0
                ]
    assert Path("bench/writes.log").read_text().splitlines()[1:] == expected


@pytest.mark.parametrize("schedule", ["flooding", "layered", "adaptive-1"])
def test_a_waveform_reader_sees_each_cycle_at_its_rising_edge(run, schedule):
    golden(schedule)
    run("export", "golden.h5", "--format", "vcd")
    stored, waves = datasets(), pywellen.Waveform("bench/trace.vcd")
    edges = 5 + 10 * np.arange(stored["frames_cycles"].sum())

    def sampled(name, offset):
        signal = waves[f"refmodel.{name}"].signal
        return [signal.value_at(int(time + offset)) for time in edges]

    assert (set(sampled("clock", -1)), set(sampled("clock", 0))) == ({0}, {1})
    assert sampled("frame", -1) == np.repeat(range(4), stored["frames_cycles"]).tolist()
    assert sampled("v2c.write", -1) == (stored["writes_v2c_address"] >= 0).tolist()
    assert sampled("v2c.address", -1) == [a % 2**32 for a in stored["writes_v2c_address"].tolist()]
    data, held = stored["writes_c2v_data"] % 64, stored["memories_c2v"] % 64
    for unit, lane in np.ndindex(data.shape[1:]):
        assert sampled(f"c2v.unit{unit}.lane{lane}", -1) == data[:, unit, lane].tolist()
        name = f"memories.c2v.unit{unit}.address1.lane{lane}"
        assert sampled(name, 0) == held[:, unit, 1, lane].tolist()
    buses = [sum(v << 6 * k for k, v in enumerate(cycle.ravel().tolist())) for cycle in data]
    assert sampled("c2v.data", -1) == buses


@pytest.mark.parametrize("schedule", ["flooding", "adaptive-1"])
def test_the_size_of_a_piece_changes_no_byte(run, monkeypatch, schedule):
    golden(schedule)
    choice = [*formats(*ALL_FORMATS), "--frame", "0,2:4", "--cycle", "1:5,9:"]
    run("export", "golden.h5", *choice, "-o", "whole")
    monkeypatch.setattr(source, "PART_VALUES", 300)
    monkeypatch.setattr(source, "_BLOCK_FRAMES", 1)
    run("export", "golden.h5", *choice, "-o", "pieces")
    assert contents("pieces") == contents("whole")
