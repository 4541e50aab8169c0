"""The C model, beside the engine on a batch and beside a simulator of the example RTL."""

import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import refmodel
from benchmarks.harness import Bench, Figure, best_seconds

EXAMPLES = Path(__file__).parents[2] / "examples"
FRAMES = 200

DRIVER = """
#include "ldpc_model.h"
int main(int argc, char **argv) {
    static ldpc_model m;
    static int32_t x[LDPC_MAX_COLUMNS];
    for (int f = 0; f < %d; f++) {
        for (int c = 0; c < LDPC_MAX_COLUMNS; c++) x[c] = (c * 7919 + f * 31) %% 41 - 14;
        if (argc == 1) ldpc_decode(&m, 0, x, LDPC_MAX_COLUMNS);
        else for (ldpc_start(&m, 0, x, LDPC_MAX_COLUMNS); ldpc_step(&m) == LDPC_OK;) {}
    }
    return m.result.iterations == 0;
}
"""


def measure(bench: Bench) -> Iterator[Figure]:
    design = refmodel.load_design(EXAMPLES / "designs/layered.toml", {"decoder.early_stop": False})
    model, program = bench.folder / "model", bench.folder / "driver"
    refmodel.cmodel(design, model)
    (model / "ldpc_main.c").write_text(DRIVER % FRAMES)
    subprocess.run(["cc", "-O2", *model.glob("*.c"), "-o", program], check=True)
    decoding, stepping = (
        FRAMES / best_seconds(partial(subprocess.run, [program, *flags], check=True), 5)
        for flags in ([], ["step"])
    )
    channel = refmodel.frames(design, frames=4096).channel
    engine = len(channel) / best_seconds(partial(refmodel.decode, design, channel), 5)
    yield Figure("the engine, on a batch", engine, "frames/s")
    yield Figure("C model, decoding", decoding, "frames/s")
    yield Figure("C model, stepping", stepping, "frames/s")

    refmodel.write_vectors(bench.folder / "roms.h5", design, channel[:1], "io")
    refmodel.export(bench.folder / "roms.h5", folder := bench.folder / "bench")
    run = partial(subprocess.run, check=True, capture_output=True, cwd=folder)
    run([EXAMPLES / "run", "dpi", folder, model, "+frames=1"], env=os.environ | {"OPTIMISE": "-O2"})
    simulated = FRAMES / best_seconds(partial(run, ["obj_dir/Vlive_tb", f"+frames={FRAMES}"]), 2)
    yield Figure("  against the live bench under Verilator", stepping / simulated, "x", at_least=5)
