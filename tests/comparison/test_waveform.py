"""Waveforms from real simulators. Their test bench plays the plain model's writes on its ports."""

import os
import subprocess

import pytest

import refmodel
from refmodel.hardware import timing_for
from tests.comparison.hardware import Rig, channels
from tests.helpers import need_tool

# The ports change on the very edge that samples them, as registers do.
BENCH = """
module tb;
  reg clk = 0, busy = 0, start = 0, done = 0;
  integer frame = -1, cycle = -1;
  reg c2v_we = 0, v2c_we_n = 1;
  reg [3:0] posterior_we = 0, iterations = 0;
  reg [2:0] c2v_address, v2c_address, posterior_address;
  reg [{c2v} * 6 - 1:0] c2v_data;
  reg [{v2c} * 6 - 1:0] v2c_data;
  reg [31:0] posterior_data;
  reg [22:0] hard;
  wire [7:0] posterior_word[0:3];
  wire [31:0] posterior_magnitudes;
  genvar g, k;
  for (g = 0; g < 4; g = g + 1) begin : unit
    wire [7:0] p = posterior_data[8 * g +: 8];
    assign posterior_word[g] = p;
    assign posterior_magnitudes[8 * g +: 8] = p[7] ? {{1'b1, -p[6:0]}} : p;
    for (k = 0; k < {v2c} / 4; k = k + 1) begin : lane
      wire [5:0] v2c = v2c_data[6 * (g * ({v2c} / 4) + k) +: 6];
    end
  end
  integer step = 0;
  always #5 clk = ~clk;
  always @(posedge clk) begin
    step <= step + 1;
    {{busy, start, done, c2v_we, v2c_we_n, posterior_we}} <= 9'b000010000;
    cycle <= -1;
    case (step)
{steps}
      default: $finish;
    endcase
  end
  initial begin
    $dumpfile(`FILE);
    $dumpvars(0, posterior_word[0], posterior_word[1], posterior_word[2], posterior_word[3]);
    $dumpvars(0, tb);
  end
endmodule
"""
PORTS = """
scope = "tb"
clock = "clk"
c2v = {write = "c2v_we", address = "c2v_address", data = "c2v_data"}
v2c = {write = "!v2c_we_n", address = "v2c_address", data = "unit[{unit}].lane[{lane}].v2c"}
posterior = {write = "posterior_we", address = "posterior_address", data = "posterior_word[{unit}]"}
outputs = {valid = "done", hard = "hard", iterations = "iterations"}
"""
RUNNING = 'running = "busy"' + PORTS


def bench(rig, lines):
    result, steps = refmodel.decode(rig.design, rig.frames), []
    for frame in range(len(rig.frames)):
        own = [line for line in lines if line[0] == frame]
        steps += ["c2v_we <= 0;", f"start <= 1; frame <= {frame};"]
        for cycle in range(own[-1][1] + 1):
            steps.append(f"busy <= 1; cycle <= {cycle};")
            for name, width in (("c2v", 6), ("v2c", 6), ("posterior", 8)):
                if slot := [line for line in own if line[1:3] == [cycle, name]]:
                    words = [x for line in slot for x in line[5:]][::-1]
                    bits = "".join(
                        "x" * width if x == "x" else f"{x % 2**width:0{width}b}" for x in words
                    )
                    on = {"c2v": "_we <= 1", "v2c": "_we_n <= 0", "posterior": "_we <= 15"}[name]
                    steps[-1] += f"{name}{on}; {name}_address <= {slot[0][4]};"
                    steps[-1] += f"{name}_data <= {len(bits)}'b{bits};"
        hard = "".join(map(str, result.hard[frame][::-1]))
        steps.append(f"done <= 1; hard <= 23'b{hard}; iterations <= {result.iterations[frame]};")
    cases = "\n".join(f"{k}: begin {step} end" for k, step in enumerate([*steps, "", ""]))
    sizes = {n: m.units * m.lanes[0].size for n, m in timing_for(rig.design).memories.items()}
    return BENCH.format(steps=cases, **sizes)


def simulate(rig, lines, name, simulator="icarus"):
    (rig.folder / "tb.sv").write_text(bench(rig, lines))
    file, fst = f'-DFILE="{name}"', name.endswith("fst")
    if simulator == "icarus":
        compiler = need_tool("iverilog", "iverilog")
        commands = [[compiler, "-g2012", file, "tb.sv"], ["vvp", "a.out", *["-fst"] * fst]]
    else:
        options = ["--binary", "--trace-fst" if fst else "--trace", "-Wno-fatal", "-Wno-lint"]
        quick = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
        commands = [[need_tool("verilator", "verilator"), *options, *quick, file, "tb.sv"]]
        commands.append(["obj_dir/Vtb"])
    for command in commands:
        subprocess.run(command, cwd=rig.folder, check=True, capture_output=True)
    return rig.folder / name


def compare(rig, waves, text=RUNNING, **options):
    (rig.folder / "map.toml").write_text(text)
    return rig.compare(waves, signals=rig.folder / "map.toml", **options)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("waves"), frames=channels(3))


@pytest.fixture(scope="module")
def vcd(rig):
    return simulate(rig, rig.writes(spares=True), "good.vcd")


@pytest.mark.parametrize(
    "framing",
    ['running = "busy"', 'start = "start"', 'cycle = "cycle"', 'frame = "frame"\ncycle = "cycle"'],
)
def test_each_way_to_tell_the_frames(rig, vcd, framing):
    outcome = compare(rig, vcd, framing + PORTS)
    assert outcome.match
    assert outcome.compared["writes"] == len(rig.writes())
    assert "/frames/hard" in outcome.parts


def test_one_port_in_sign_and_magnitude_on_the_falling_edge(rig, vcd):
    text = """
    clock = "clk"
    edge = "falling"
    running = "tb.busy"
    encoding = "sign-magnitude"
    [posterior]
    write = "posterior_we"
    address = "posterior_address"
    data = "posterior_magnitudes"
    """
    assert compare(rig, vcd, text).parts == ["/writes/posterior"]
    assert compare(rig, vcd, text).match
    assert not compare(rig, vcd, text.replace("sign-magnitude", "twos-complement"))


@pytest.mark.parametrize(("simulator", "name"), [("icarus", "bad.fst"), ("verilator", "bad.vcd")])
def test_a_bug_is_found_and_named(rig, simulator, name):
    good, bad = rig.writes(spares=True), rig.writes({"format.posterior": 6}, spares=True)
    line = next(b for g, b in zip(good, bad, strict=False) if g != b)
    outcome = compare(rig, simulate(rig, bad, name, simulator), diagnose=True)
    first = outcome.first
    assert [first.frame, first.cycle, first.memory, first.unit, first.address, first.actual] == line
    assert first.source.endswith(f"time {35 + 10 * first.cycle}")
    assert outcome.explained_by == ["format.posterior=6"]


def test_an_unknown_lane_spoils_no_other(rig):
    lines = rig.writes(spares=True)
    lines[0][-1] = "x"  # unused
    line = next(x for x in lines if x[0] == 2 and x[2:4] == ["c2v", 1])
    line[6] = "x"
    first = compare(rig, simulate(rig, lines, "x.vcd")).first
    assert (first.kind, first.frame, first.unit, first.lane) == ("unknown", 2, 1, 1)


def test_a_short_or_damaged_waveform_never_passes(rig, vcd, capfd):
    text, other = vcd.read_text(), rig.folder / "other.vcd"
    other.write_text(text[: text.index("\n#", len(text) * 3 // 4) + 1])
    assert compare(rig, other).first.kind == "ended"
    for damaged in (
        "",
        text[:300],
        text.replace("\n#100\n", "\n#1\n"),
        text.replace("\nb1", "\nb" + "1" * 300),
    ):
        other.write_text(damaged)
        with pytest.raises(refmodel.InputError, match=r"other.vcd: is not a sound VCD"):
            compare(rig, other)
    with pytest.raises(refmodel.InputError, match="no such file"):
        compare(rig, os.fspath(other) + "x")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"c2v_data"', '"c2v_dat"', "the nearest is tb.c2v_data"),
        ('"c2v_data"', '"hard"', "tb.hard has 23 bits, but must hold"),
        ('"c2v_data"', '"p"', "could be"),
        ('"clk"', '"step"', "one bit"),
        ('"clk"', '"!clk"', "cannot be inverted"),
        ('"clk"', "clk", "not valid TOML"),
        ('"clk"', "1", "text in quotes"),
        ("clock", "clk", "the nearest is clock"),
        ('write = "c2v_we", ', "", "c2v.write is missing"),
        ('running = "busy"', "", "needs running, start or cycle"),
    ],
)
def test_a_faulty_map_is_refused(rig, vcd, old, new, cause):
    with pytest.raises(refmodel.InputError, match=f"map.toml: .*{cause}"):
        compare(rig, vcd, RUNNING.replace(old, new))
