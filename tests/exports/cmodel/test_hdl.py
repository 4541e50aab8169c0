"""The model's SystemVerilog: its units, a proof with them, and the scoreboard in a live bench."""

import random
import re
import shutil
from pathlib import Path

import pytest

import refmodel
from refmodel.exports.cmodel.sv_units import module
from tests.datapath.random_files import design_with_random_file
from tests.exports.cmodel.builds import call, scoreboard_verdicts
from tests.helpers import need_tool
from tests.rtl.benches import EXAMPLES, FLOODING, LAYERED, SHIFTS, options, simulate

PORT = re.compile(r"(input|output) +wire \S+ (\w+),?  // (\d+) of (\d+) bits")


def packed(values, count, bits):
    word = sum(x % (1 << bits) << k * bits for k, x in enumerate(values[:count]))
    return f"{count * bits}'h{word:x}"


@pytest.mark.parametrize("seed", range(8))
def test_each_unit_equals_its_graph_under_icarus(tmp_path, seed):
    datapath = design_with_random_file(seed, ["flooding", "layered"][seed % 2]).datapath
    rng, modules, wires, steps = random.Random(seed), [], [], []
    graphs = [datapath.graphs(function)[-1] for function in datapath.functions]
    for graph in graphs:
        name = f"m_{graph.function}"
        modules.append(module(name, graph, datapath))
        ports = [(way, port, int(n), int(bits)) for way, port, n, bits in PORT.findall(modules[-1])]
        for way, port, count, bits in ports:
            wires.append(
                f"{'reg' if way == 'input' else 'wire'} [{count * bits - 1}:0] {name}_{port};"
            )
        wires.append(f"{name} u_{name} ({', '.join(f'{name}_{port[1]}' for port in ports)});")
        for _ in range(20):
            inputs = {port: [0] * count for way, port, count, _ in ports if way == "input"}
            for node in (node for node in graph.nodes if node.op == "input"):
                small = max(node.low, min(rng.randint(-4, 9), node.high))
                choices = node.low, node.high, small, small, rng.randint(node.low, node.high)
                inputs[node.value[0]][node.value[1]] = rng.choice(choices)
            values = inputs | {f"new_{port}": x for port, x in graph(inputs).items()}
            for way, port, *size in ports:
                signal, word = f"{name}_{port}", packed(values[port], *size)
                check = f'#1 if ({signal} === {word}) $display("ok"); else $display("{signal}");'
                steps.append(f"{signal} = {word};" if way == "input" else check)
    bench = "\n".join(["module bench;", *wires, "initial begin", *steps, "end endmodule", *modules])
    (tmp_path / "bench.sv").write_text(bench)
    call(need_tool("iverilog", "iverilog"), "-g2012", "-o", tmp_path / "b", tmp_path / "bench.sv")
    assert call("vvp", tmp_path / "b").split() == ["ok"] * 20 * sum(len(g.outputs) for g in graphs)


def test_yosys_proves_a_check_unit_and_shows_where_a_wrong_one_fails(tmp_path):
    need_tool("yosys", "yosys")
    design = refmodel.load_design(EXAMPLES / "proof/design.toml")
    refmodel.cmodel(design, tmp_path)
    assert call(EXAMPLES / "proof/prove", tmp_path).startswith("PROVED")
    text = (EXAMPLES / "proof/my_check.sv").read_text()
    (tmp_path / "bug.sv").write_text(
        text.replace("(size < second)", "(size < second && size > first)")
    )
    report = call(EXAMPLES / "proof/prove", tmp_path, tmp_path / "bug.sv", status=1)
    v2c, mine, model = ([*map(int, line.split()[1:])] for line in report.splitlines()[1:])
    assert design.datapath.graph("check", 6)({"v2c": v2c})["c2v"] == model != mine


def exported(settings):
    Path("small.txt").write_text(SHIFTS)
    design = refmodel.load_design(overrides={**settings, "hardware.check_latency": 2})
    refmodel.write_vectors("roms.h5", design, [[0] * 40], "io")
    refmodel.export("roms.h5", "bench")
    refmodel.cmodel(design, "model")


CORES = {
    "flooding": FLOODING,
    "layered": LAYERED,
    "block-serial": LAYERED | {"hardware.architecture": "block-serial", "check.rule": "offset"},
}


@pytest.mark.parametrize("core", CORES)
def test_the_scoreboard_passes_an_example_core_live(run, core):
    exported({**CORES[core], "hardware.stop_latency": 1})
    said = simulate("dpi", "model", "+frames=200")
    assert int(re.search(r"PASS: (\d+) values in 200 frames", said)[1]) > 200 * 200


PLACES = r"""
#include <stdio.h>
#include "ldpc_model.h"
int main(void) {
    static ldpc_model m;
    int32_t x[40];
    for (int c = 0; c < 40; c++) if (scanf("%d", x + c) != 1) return 1;
    ldpc_start(&m, 0, x, 40);
    while (ldpc_step(&m) == LDPC_OK)
        for (int k = 0; k < LDPC_MEMORIES; k++)
            for (int u = -1; u <= m.writes[k].units; u++)
                for (int lane = -1; lane <= m.writes[k].lanes; lane++)
                    if (ldpc_column_of(&m, k, u, lane) >= 0)
                        printf("%s %d %d %d %d\n", ldpc_memory_name(k), (int)m.cycle,
                               ldpc_row_of(&m, k, u, lane), ldpc_column_of(&m, k, u, lane),
                               m.writes[k].data[u * m.writes[k].lanes + lane]);
    return 0;
}"""


@pytest.mark.parametrize("core", CORES)
def test_a_lanes_row_and_column_lead_show_to_its_working(run, run_json, core):
    exported(CORES[core])
    rng = random.Random(1)
    Path("frame.txt").write_text(frame := " ".join(str(rng.randint(-15, 15)) for _ in range(40)))
    Path("model/ldpc_main.c").write_text(PLACES)
    call(need_tool("cc", "gcc"), *Path("model").glob("*.c"), "-o", "places")
    lines = [line.split() for line in call("./places", given=frame).splitlines()]
    keys = options(CORES[core] | {"hardware.check_latency": 2})
    run("vectors", *keys, "--llr", "frame.txt", "--quantised", "-o", "frame.h5")
    for name in ("c2v", "v2c", "posterior"):
        for _, cycle, row, column, value in rng.sample([x for x in lines if x[0] == name], 4):
            place = ("--column", column) if row == "-1" else ("--edge", f"{row},{column}")
            (shown,) = run_json("show", "frame.h5", *place, "--cycle", cycle, "--memory", name)[
                "writes"
            ]
            assert (shown["cycle"], shown["value"]) == (int(cycle), int(value))


def test_the_scoreboard_catches_a_posterior_that_wraps(run):
    exported({**LAYERED, "format.posterior": 7})
    shutil.copytree(EXAMPLES, "planted")
    unit = Path("planted/rtl/layer_unit.sv")
    unit.write_text(re.sub(r"sat\((t \+ .*), POSTERIOR_BITS\)", r"\1", unit.read_text()))
    said = simulate("dpi", "model", examples=Path("planted").resolve(), status=1)
    place = r"posterior, unit \d, lane \d \(row \d+, column \d+\)"
    assert re.match(rf"MISMATCH frame \d+, cycle \d+, {place}: expected -?63, got", said)


def test_the_scoreboard_passes_nothing_that_it_did_not_compare(run):
    design = refmodel.load_design(EXAMPLES / "proof/design.toml")
    refmodel.cmodel(design, "model")
    cases = {
        "": (1, "frame 0, it was started and never finished"),
        "b.check_iterations(1); b.finish();": (0, ""),
        "b.finish();": (0, "nothing of it was compared"),
        "b.check_iterations(2); b.finish();": (0, "iterations: expected 1, got 2"),
        "b.write(0, C2V, 0, 0, v); b.finish();": (1, "unit 1: a write is missing"),
        "b.write(0, C2V, 0, 0, v); b.write(0, C2V, 0, 0, v);": (1, "a second write"),
        "b.write(0, C2V, 0, 1, v);": (1, "address: expected 0, got 1"),
        "b = new();": (1, "nothing has been compared"),
        "b.write(9999, C2V, 0, 0, v);": (1, "a write is missing"),
        "b.write(0, V2C, 0, 0, v);": (1, "not made to watch"),
        "b.check_iterations(1); b.finish(); b.check_cycles(1);": (0, "no frame has been started"),
    }
    steps = "".join(
        f"b = new({watched}); b.most_reported = 1; b.start(x); {calls} "
        '$display("<%0d>", b.passed());'
        for calls, (watched, _) in cases.items()
    )
    said = scoreboard_verdicts("integer v[];", f"x = new[576]; v = new[7]; {steps}")
    assert [int(passed) for _, passed in said] == [0, 1, *[0] * (len(cases) - 2)]
    assert all(cause in text for (text, _), (_, cause) in zip(said, cases.values(), strict=True))
