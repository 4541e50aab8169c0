"""A cocotb test of either example decoder on random frames, judged by `refmodel.Scoreboard`.

python examples/cocotb/decoder_test.py golden.h5 bench

The vector file gives only the design and its schedule. `bench` is its export, which gives the RTL
its parameters and ROMs.
"""

import os
import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import refmodel

RTL = Path(__file__).resolve().parent.parent / "rtl"
FRAMES = 6


def columns_by_address(vectors) -> np.ndarray:
    """The column that each unit holds at each address, or -1."""
    if vectors.design.decoder.schedule == "flooding":
        return vectors["/schedule/variable_columns"][:]
    units = vectors.design.hardware.check_units
    return np.arange(vectors["/frames/llr"].shape[1]).reshape(-1, units)


async def load(dut, words: np.ndarray, bits: int) -> None:
    """Load a word at each address, and start. This returns in the middle of cycle 0."""
    dut.load.value = 1
    for address, word in enumerate(words.tolist()):
        dut.load_address.value = address
        dut.load_data.value = sum(x % 2**bits << bits * unit for unit, x in enumerate(word))
        await FallingEdge(dut.clock)
    dut.load.value, dut.start.value = 0, 1
    await FallingEdge(dut.clock)
    dut.start.value = 0


def record(dut, board: refmodel.Scoreboard, frame: int, cycle: int, memory: str) -> None:
    """Tell the scoreboard what the coming clock edge writes to one memory."""
    if not dut[f"{memory}_write"].value:
        return
    design, bus = board.design, dut[f"{memory}_data"].value
    by_row = memory == "c2v" or design.decoder.schedule == "layered"
    units = design.hardware.check_units if by_row else design.hardware.variable_units
    bits = getattr(design.format, memory)
    values = [bus[low + bits - 1 : low] for low in range(0, len(bus), bits)]
    address, lanes = dut[f"{memory}_address"].value, len(values) // units
    for unit in range(units):
        board.write(frame, cycle, memory, unit, address, values[unit * lanes : (unit + 1) * lanes])


@cocotb.test()
async def every_write_matches(dut) -> None:
    Clock(dut.clock, 2).start()
    dut.reset.value, dut.load.value, dut.start.value = 1, 0, 0
    for _ in range(2):
        await FallingEdge(dut.clock)
    dut.reset.value = 0

    with refmodel.open_vectors(os.environ["GOLDEN"]) as vectors:
        design, columns = vectors.design, columns_by_address(vectors)
    word, rng = design.format.of("channel"), np.random.default_rng(cocotb.RANDOM_SEED)
    with refmodel.Scoreboard(design) as board:
        for lowest in np.linspace(word.low, 0, FRAMES).astype(int):  # from hopeless to clean
            llr = rng.integers(lowest, word.high + 1, design.code.matrix.columns)
            frame = board.add_frame(llr)
            await load(dut, np.append(llr, 0)[columns], word.width)  # a spare place takes the 0
            for cycle in range(2 * board.expected(frame)["cycles"]):
                if not dut.busy.value:
                    break
                for memory in ("c2v", "v2c", "posterior"):
                    record(dut, board, frame, cycle, memory)
                await FallingEdge(dut.clock)
            outcome = board.check([frame])
            cocotb.log.info("%s", outcome)


def main(golden: str, export: str) -> int:
    """Build with Icarus and run the test. The result is an exit status."""
    with refmodel.open_vectors(golden) as vectors:
        schedule = vectors.design.decoder.schedule
    folder, top = Path(export).resolve(), f"{schedule}_decoder"
    runner = get_runner("icarus")
    runner.build(
        sources=[folder / "refmodel_pkg.sv", RTL / f"{top}.sv"],
        build_args=["-Y.sv", f"-y{RTL}"],
        includes=[RTL],
        hdl_toplevel=top,
        build_dir=folder / "cocotb_build",
        always=True,
    )
    results = runner.test(
        test_module=Path(__file__).stem,
        hdl_toplevel=top,
        test_dir=folder,
        extra_env={"GOLDEN": str(Path(golden).resolve())},
    )
    # The simulator exits 0 whatever happens, so read the results.
    tests, failures = get_results(results)
    return int(failures > 0 or tests == 0)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
