"""How simulators spell their signals, and what a waveform may hide."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

import refmodel
from tests.comparison.hardware import Rig, channels
from tests.comparison.waves import STYLES, compare_waves
from tests.helpers import design_on, need_tool

# Its two variable units write the posteriors 3 and 3 in cycle 1.
TINY = {"check.rule": "min-sum", "hardware.variable_units": 2, "hardware.check_units": 1}
VERILOG = """
module tb;
  reg clk = 0, we[0:1]; reg [7:0] data[0:1]; reg [1:0] cycle = 1; reg address = 0;
  initial begin
    $dumpfile(`FILE);
    $dumpvars(0, we[0], data[0], we[1], data[1]); $dumpvars(0, tb);
    we[0] = `FIRST; we[1] = 1; data[0] = 3; data[1] = 3;
    #5 clk = 1; #5 $finish;
  end
endmodule
"""
VHDL = """
library ieee; use ieee.std_logic_1164.all;
entity tb is end;
architecture bench of tb is
  signal clk : std_logic := 'L';
  signal we : std_logic_vector(0 to 1) := "HH";
  signal data : std_logic_vector(15 downto 0) := "LLLLLLHH00000011";
  signal cycle : integer := 1;
  signal address : std_logic := '0';
begin
  process begin wait for 5 ns; clk <= 'H'; wait for 5 ns; clk <= 'L'; wait; end process;
end;
"""
MAP = """
clock = "clk"
cycle = "cycle"
posterior = {write = "%s", address = "address", data = "%s"}
"""


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("tiny"), design_on([[1, 1]], TINY), [[1, 2]])


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("names"), frames=channels(2))


def compare(rig, commands, name, *signals):
    for command in commands:
        subprocess.run(command, cwd=rig.folder, check=True, capture_output=True)
    (rig.folder / "map.toml").write_text(MAP % signals)
    return rig.compare(rig.folder / name, signals=rig.folder / "map.toml")


@pytest.mark.parametrize("name", ["a.vcd", "a.fst"])
@pytest.mark.parametrize("first", [0, 1])
def test_icarus_array_of_enables(tiny, name, first):
    (tiny.folder / "tb.v").write_text(VERILOG)
    build = [need_tool("iverilog", "iverilog"), f'-DFILE="{name}"', f"-DFIRST={first}", "tb.v"]
    commands = [build, ["vvp", "a.out", *["-fst"] * name.endswith("fst")]]
    for write in ("we", "we[{unit}]"):
        outcome = compare(tiny, commands, name, write, "data[{unit}]")
        assert (
            outcome.match if first else (outcome.first.kind, outcome.first.unit) == ("missing", 0)
        )
        commands = []


def test_ghdl(tiny):
    (tiny.folder / "tb.vhd").write_text(VHDL)
    ghdl = need_tool("ghdl", "ghdl")
    commands = [[ghdl, "-a", "tb.vhd"], [ghdl, "--elab-run", "tb", "--vcd=g.vcd", "--fst=g.fst"]]
    assert compare(tiny, commands, "g.vcd", "we", "data").match
    assert compare(tiny, [], "g.vcd", "we[{unit}]", "data").match
    with pytest.raises(refmodel.InputError, match=r"cycle is .*only one bit, as GHDL's FST"):
        compare(tiny, [], "g.fst", "we", "data")


@pytest.mark.parametrize("style", STYLES)
def test_each_units_enable_is_its_own(rig, style):
    lines = rig.writes()
    lost = next(x for x in lines if x[2:4] == ["c2v", 2] and x[0] == 1)
    first = compare_waves(rig, [x for x in lines if x is not lost], style).first
    assert [first.frame, first.cycle, first.memory, first.unit] == lost[:4]


def test_a_bus_with_a_bit_missing_is_refused(rig):
    def edit(text):
        return text.replace("c2v_data [7]", "other")

    with pytest.raises(refmodel.InputError, match="only in part"):
        compare_waves(rig, rig.writes(), "falling bits", edit)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: re.sub(r"c2v_write\[([12])", r"other[\1", text), "only one word of"),
        (lambda text: text.replace("\\v2c_address[0]", "\\c2v_address[0]"), "more than once"),
    ],
)
def test_a_name_that_hides_a_signal_is_refused(rig, edit, cause):
    with pytest.raises(refmodel.InputError, match=cause):
        compare_waves(rig, rig.writes(), "words", edit)


def test_a_port_that_never_writes_is_not_excused_by_right_outputs(rig):
    hard = ["".join(map(str, row[::-1])) for row in rig.vectors["/frames/hard"][:]]

    def edit(text):
        if "$var" not in text:
            return text + '\noutputs = {valid = "done", hard = "hard"}'
        text = text.replace("$upscope", "$var wire 1 d done $end $var wire 23 h hard $end $upscope")
        for frame, bits in enumerate(hard):
            for cycle in (0, 1):
                when = f"b{frame} frame\nb{cycle} cycle\n"
                text = text.replace(when, f"{when}{cycle}d\nb{bits} h\n")
        return text

    lines = rig.writes()
    assert compare_waves(rig, lines, edit=edit, by="outputs").match
    assert not compare_waves(
        rig, [x for x in lines if x[2] != "posterior"], edit=edit, by="outputs"
    )


def test_a_write_outside_a_frame_is_stated(rig):
    def after(more):
        return lambda text: text.replace("#999999", f"#999990\n0clk\n{more}\n#999999\n1clk")

    outcome = compare_waves(rig, rig.writes(), edit=after("0busy"))
    assert outcome.match
    assert "cycles outside a frame that write posterior: 1" in outcome.not_compared
    with pytest.raises(refmodel.InputError, match=r"time 999999, .* is x or z"):
        compare_waves(rig, rig.writes(), edit=after("bx cycle"))


def test_threads_leave_standard_output_alone(rig, capfd):
    compare_waves(rig, rig.writes())
    files, signals = (rig.golden, rig.folder / "rtl.vcd"), rig.folder / "map.toml"
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(refmodel.compare, *files, signals=signals) for _ in range(2)]
        count = 0
        while not all(each.done() for each in runs):
            count += os.write(1, b".")
            wait(runs, timeout=0.005)
    assert all(each.result().match for each in runs)
    os.write(1, b"end")
    assert capfd.readouterr().out == "." * count + "end"


def test_without_pywellen(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "pywellen", None)
    with pytest.raises(refmodel.InputError, match=r"rtl.vcd: .*needs the package pywellen"):
        compare_waves(rig, rig.writes())
