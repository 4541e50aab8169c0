"""The models, the vector file and the ROMs of a block-serial core, against `cores.run_core`."""

import random

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.exports.tables.roms import structure_roms
from refmodel.hardware import timing_for
from refmodel.reference.clocked import Machine
from refmodel.reference.decoder import decode_plain
from refmodel.vectors.check.replay import first_difference
from tests.hardware.timetables.cores import SERIAL, random_core, run_core
from tests.helpers import assert_same_results

OFFSET = {"check.rule": "offset", "format.posterior": 7, "decoder.iterations": 3}
SEEDS = st.integers(0, 10**6)


def core_and_frame(seed, folder):
    design, saved = random_core(random.Random(seed), folder, OFFSET)
    rng = np.random.default_rng(seed)
    channel = rng.normal(rng.choice([0, 12]), 14, design.code.matrix.columns)
    return design, saved, channel.clip(-31, 31).astype(np.int8)


def expected(design, saved, channel):
    """Each cycle's traffic, and each iteration's posteriors."""
    traffic, posteriors, end = [], [], None
    for ports, ended in run_core(design, saved, channel):
        traffic.append(ports)
        if ended is not None and end is None:
            posteriors.append(ended.tolist())
            if len(posteriors) == design.decoder.iterations:
                end = len(traffic)
            elif not design.code.matrix.syndrome(ended < 0).any():
                end = len(traffic) + design.hardware.stop_latency
        if len(traffic) == end:
            break
    return traffic, posteriors


@settings(max_examples=40)
@given(seed=SEEDS)
def test_the_plain_and_clocked_models(tmp_path, seed):
    design, saved, channel = core_and_frame(seed, tmp_path)
    traffic, posteriors = expected(design, saved, channel)
    plain = decode_plain(design, channel[None])
    assert (plain.posterior[0].tolist(), plain.iterations[0]) == (posteriors[-1], len(posteriors))
    machine = Machine(timing_for(design), channel.tolist())
    places = [[slot.address for slot in slots] for slots in machine.run()]
    assert places == [[place for place, _ in ports["writes/c2v"]] for ports in traffic]
    assert machine.tested.posterior == posteriors[-1]


@settings(max_examples=16)
@given(seed=SEEDS)
def test_every_read_and_write_in_the_file(tmp_path, seed):
    design, saved, channel = core_and_frame(seed, tmp_path)
    traffic, posteriors = expected(design, saved, channel)
    refmodel.write_vectors(tmp_path / "v.h5", design, [channel], "writes")
    with h5py.File(tmp_path / "v.h5") as file:
        assert file["schedule/blocks"][:].tolist() == saved["blocks"]
        assert file["iterations/posterior"][:].tolist() == posteriors
        assert file["frames/cycles"][0] == len(traffic)
        for port in traffic[0]:
            addresses, data = file[f"{port}/address"][:], file[f"{port}/data"][:]
            busy = sorted({line[3 if "reads" in port else 4] for line in saved["blocks"]})
            for cycle, ports in enumerate(traffic):
                words = [value for _, word in ports[port] for value in word]
                assert data[cycle].tolist() == words + [0] * (data.shape[1] - len(words))
                if not words or design.hardware.blocks == 1:
                    assert addresses[cycle] == (ports[port][0][0] if words else -1)
                else:
                    assert (cycle - busy[addresses[cycle]]) % saved["period"] == 0
    (tmp_path / "own.json").unlink(missing_ok=True)
    with refmodel.open_vectors(tmp_path / "v.h5") as vectors:
        assert first_difference(vectors) is None


@settings(max_examples=40)
@given(seed=SEEDS)
def test_the_roms_steer_a_core_with_rotated_posteriors(tmp_path, seed):
    """Each stored word holds its columns' numbers, so a read shows which it has been turned to."""
    design, saved = random_core(random.Random(seed), tmp_path, {})
    timing, period, bypass = timing_for(design), saved["period"], design.hardware.bypass
    roms = {t.name: np.concatenate([p.values for p in t.pieces()]) for t in structure_roms(timing)}
    rom = {name.removeprefix("timetable_"): values for name, values in roms.items()}
    fields = ("rows", "columns", "shifts", "read_cycles", "write_cycles")
    assert np.transpose([rom[name] for name in fields]).tolist() == saved["blocks"]
    columns, memory, taken = design.code.matrix.edge_column, roms["wiring_columns"].copy(), {}

    def due(table, cycle):
        steps = [(i, cycle - i * period) for i in range(3) if 0 <= cycle - i * period < len(table)]
        return [(i, place) for i, step in steps for place in table[step] if place >= 0]

    order = {}
    for cycle in range(2 * period + timing.span):
        for i, place in due(rom["reads"], cycle):
            turn = rom["shift_differences" if i else "first_differences"][place]
            taken[place] = np.roll(memory[rom["columns"][place]], -turn)
            assert taken[place].tolist() == columns[roms["wiring_c2v_edges"][place]].tolist()
            order.setdefault((i, rom["rows"][place]), []).append(place)
        for _, place in due(rom["writes"], cycle + bypass):
            memory[rom["columns"][place]] = taken[place]
    for word, shift, plain in zip(memory, rom["final_shifts"], roms["wiring_columns"], strict=True):
        assert np.roll(word, shift).tolist() == plain.tolist()
    for places in order.values():
        assert rom["positions"][places].tolist() == list(range(len(places)))
        assert rom["last"][places].tolist() == [0] * (len(places) - 1) + [1]


@pytest.mark.parametrize(
    "hardware", [{}, {"stall": False}, {"stall": False, "write_back": "accumulate"}]
)
def test_stalls_keep_the_layered_results_and_stale_reads_do_not(hardware):
    layered = refmodel.load_design({"decoder.schedule": "layered", **OFFSET})
    design = layered.changed({**SERIAL, "hardware": {"check_latency": 4, **hardware}})
    frames = np.random.default_rng(1).normal(7, 5, (70, 648)).astype(np.int8)
    result = refmodel.decode(design, frames)
    assert (result.posterior == refmodel.decode(layered, frames).posterior).all() == (not hardware)
    assert_same_results(refmodel.decode(design, frames[:1]), decode_plain(design, frames[:1]))
    assert (result.posterior[-1] == decode_plain(design, frames[-1:]).posterior).all()
