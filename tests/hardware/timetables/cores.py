"""Random block-serial cores, and docs/block-serial.md in code that shares none with the package."""

import itertools
import json
from collections import Counter

import numpy as np

from refmodel.codes.lifting import from_circulants
from tests.helpers import design_on

SERIAL = {"decoder.schedule": "layered", "hardware.architecture": "block-serial"}


def random_blocks(rng, z):
    """(row, column, shift), sorted. Some cells have two, and every layer has two blocks or more."""
    rows, columns = rng.randint(1, 4), rng.randint(2, 5)
    cells = {(r, c) for r in range(rows) for c in rng.sample(range(columns), 2)}
    cells |= {(rng.randrange(rows), c) for c in range(columns)}
    counts = ((cell, min(z, rng.choice([1, 1, 1, 2]))) for cell in sorted(cells))
    return sorted((*cell, shift) for cell, count in counts for shift in rng.sample(range(z), count))


def matrix_of(blocks, z):
    layers = range(blocks[-1][0] + 1)
    return from_circulants([[(c, s) for r, c, s in blocks if r == row] for row in layers], z)


def in_parts(blocks, z, units):
    k = z // units
    return sorted(
        (r * k + p, c * k + (p + s) % k, (p + s) // k % units)
        for r, c, s in blocks
        for p in range(k)
    )


def least_period(lines, stall, bypass):
    reads, writes = [line[3] for line in lines], [line[4] for line in lines]
    pairs = [(a[3], b[4]) for a in lines for b in lines if a[1] == b[1] and stall]
    return next(
        p
        for p in itertools.count(max(reads) + 1)
        if p + min(writes) > max(writes)
        and all(p + r > w for r, w in zip(reads, writes, strict=True))
        and all(p + r >= w + 1 - bypass for r, w in pairs)
    )


def natural(layers, latency, stall, bypass, ports=1):
    """The lines of the natural timetable of some layers, each a list of blocks."""
    lines = []
    for layer in layers:
        reads, cycle = [], max((line[3] + 1 for line in lines), default=0)
        for _, column, _ in layer:
            waits = [line[4] + 1 - bypass for line in lines if line[1] == column and stall]
            while reads.count(cycle) == ports or any(cycle < wait for wait in waits):
                cycle += 1
            reads.append(cycle)
        first = max([cycle + latency - 1, *(line[4] + 1 for line in lines)])
        lines += [[*block, reads[k], first + k // ports] for k, block in enumerate(layer)]
    return lines


def scrambled(rng, blocks, by, ports, bypass=0, start=0):
    """Lines in any order, with gaps, whose groups overlap. `by` is 0 for layers, 1 for columns."""

    def free(used, cycle):
        while used[cycle] == ports or rng.random() < 0.2:
            cycle += 1
        used[cycle] += 1
        return cycle

    order, reading, writing = rng.sample(blocks, len(blocks)), Counter(), Counter()
    spread = rng.choice([1, 3, 8])
    read = {block: free(reading, start + spread * block[by]) for block in order}
    ready = {b: max(read[o] for o in blocks if o[by] == b[by]) + bypass for b in blocks}
    lines = [[*b, read[b], free(writing, ready[b])] for b in rng.sample(blocks, len(blocks))]
    return rng.sample(lines, len(lines))


def random_core(rng, folder, settings, schedule="layered"):
    """A block-serial design, and what its timetable must be if the schedule is layered."""
    z = rng.choice([1, 2, 3, 4, 6])
    units = rng.choice([z, z, *(d for d in range(1, z) if z % d == 0)])
    whole, latency = random_blocks(rng, z), rng.randint(1, 5)
    blocks, ports = in_parts(whole, z, units), rng.choice([1, 1, 1, 2, 3])
    stall, bypass = rng.random() < 0.4, rng.randrange(latency)
    order = rng.sample(range(whole[-1][0] + 1), whole[-1][0] + 1)
    parts = [r * (z // units) + p for r in order for p in range(z // units)]
    lines = natural(
        [[b for b in blocks if b[0] == r] for r in parts], latency, stall, bypass, ports
    )
    saved = {"period": least_period(lines, stall, bypass), "blocks": lines}
    hardware = {"check_units": units, "check_latency": latency, "blocks": ports}
    if rng.random() < 0.4:
        stall, lines = False, scrambled(rng, blocks, 0, ports, bypass)
        saved = {"period": least_period(lines, False, bypass) + rng.randint(0, 1), "blocks": lines}
        if schedule == "flooding":
            second = scrambled(rng, blocks, 1, ports, start=max(line[4] for line in lines) + 1)
            saved |= {"variable_blocks": second, "period": max(line[4] for line in second) + 1}
        (folder / "own.json").write_text(json.dumps(saved))
        hardware["timetable"] = folder / "own.json"
    hardware |= {"stall": stall, "bypass": bypass, "rotated": rng.random() < 0.3}
    hardware["write_back"] = rng.choice(["overwrite", "accumulate"])
    hardware["stop_latency"] = rng.choice(
        [0, rng.randrange(min(saved["period"], len(blocks) // ports or 1))]
    )
    keys = {f"hardware.{name}": value for name, value in hardware.items()}
    keys |= {"decoder.schedule": schedule, "decoder.layer_order": order}
    return design_on(matrix_of(whole, z), {**settings, **SERIAL, **keys}), saved


def run_core(design, saved, channel):
    """Offset min-sum with 6-bit messages and 7-bit posteriors, a cycle at a time.

    Yields each cycle's {port: [(address, word)]}, and the posteriors if it ends an iteration.
    """
    hardware, lines, period = design.hardware, saved["blocks"], saved["period"]
    m, z = hardware.check_units, design.code.matrix.lifting
    columns = np.arange(len(channel)).reshape(-1, m, z // m).transpose(0, 2, 1).reshape(-1, m)
    memory, c2v = np.array(channel, int)[columns], np.zeros((len(lines), m), int)
    taken, results = {}, {}

    def due(field, cycle):
        pairs = ((i, p) for i in range(design.decoder.iterations) for p in range(len(lines)))
        return [(i, p) for i, p in pairs if i * period + lines[p][field] == cycle]

    def write(words, key):
        (_, column, shift, *_), (posterior, change, _) = lines[key[1]], results[key]
        accumulated = words[column] + np.roll(change, shift)
        new = accumulated if hardware.write_back == "accumulate" else np.roll(posterior, shift)
        words[column] = new.clip(-63, 63)

    for cycle in itertools.count():
        ports = {
            f"{kind}/{name}": [] for kind in ("reads", "writes") for name in ("c2v", "posterior")
        }
        seen = memory.copy()
        for key in (key for ahead in range(hardware.bypass) for key in due(4, cycle + ahead)):
            write(seen, key)
        for i, place in due(3, cycle):
            row, column, shift, *_ = lines[place]
            taken[i, place] = np.roll(seen[column], -shift), c2v[place].copy()
            ports["reads/posterior"].append((column, taken[i, place][0]))
            ports["reads/c2v"].append((place, taken[i, place][1]))
            layer = [(i, p) for p, line in enumerate(lines) if line[0] == row]
            if all(key in taken for key in layer):
                t = np.array([taken[key][0] - taken[key][1] for key in layer]).clip(-63, 63)
                for k, key in enumerate(layer):
                    rest = np.delete(t, k, axis=0).clip(-31, 31)
                    new = (abs(rest).min(axis=0) - 1).clip(0) * (-1) ** (rest < 0).sum(axis=0)
                    results[key] = t[k] + new, new - taken[key][1], new
        ended = None
        for key in due(4, cycle):
            _, column, shift, _, at = lines[key[1]]
            write(memory, key)
            c2v[key[1]] = results[key][2]
            ports["writes/c2v"].append((key[1], results[key][2]))
            ports["writes/posterior"].append(
                (column, np.roll(memory[column], -shift * hardware.rotated))
            )
            if at == max(line[4] for line in lines):
                ended = memory.ravel()[np.argsort(columns.ravel())]
        yield ports, ended
