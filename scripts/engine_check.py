"""The engine's tests on many more random designs than the test suite has time for."""

import os
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

import click

from refmodel import Design, InputError
from refmodel.design.keys import SCHEDULES
from refmodel.engine.ir.target import current_target
from tests.datapath.random_files import design_with_random_file
from tests.engine.test_datapaths import (
    assert_decodes_as_the_plain_model,
    assert_steps_as_the_plain_model,
)
from tests.engine.test_lifted import random_lifted_design
from tests.strategies import random_channel, random_design
from tests.vectors.test_any_datapath import KINDS, assert_traces_as_both_models, random_hardware

FAMILIES = ("built-in", "file", "lifted", "lifted, block-serial", "hardware")


def _processors() -> list[str]:
    found = []
    for name in ("native", "avx2", "generic"):
        os.environ["REFMODEL_CPU"] = name
        with suppress(InputError):
            current_target()
            found.append(name)
    return found


def _design(family: str, seed: int, rng: random.Random, folder: Path) -> Design:
    if family == "hardware":
        return random_hardware(rng.choice(KINDS), seed, folder)
    if family == "lifted":
        return random_lifted_design(seed, flawed=rng.random() < 0.5)
    if family == "lifted, block-serial":
        design = random_lifted_design(2 * seed, flawed=rng.random() < 0.2)
        hardware = {"architecture": "block-serial", "stall": rng.random() < 0.7}
        hardware |= {"check_units": design.code.matrix.lifting, "overlap": True}
        return design.changed({"hardware": hardware, "decoder.edge_order": None})
    make = random_design if family == "built-in" else design_with_random_file
    return make(seed, rng.choice(SCHEDULES))


def _check(family: str, seed: int, rng: random.Random, folder: Path) -> None:
    design = _design(family, seed, rng, folder)
    channel = random_channel(seed, design, 4 if "lifted" in family else 10)
    assert_decodes_as_the_plain_model(
        design, channel, rng.choice([1, 2, 2, 17]), rng.randint(64, 400)
    )
    if family == "hardware":
        assert_traces_as_both_models(design, channel[:2], folder)
    elif rng.random() < 0.5:
        assert_steps_as_the_plain_model(design, channel[0])


@click.command()
@click.option("--seconds", default=300.0, show_default=True, help="Of processor time.")
@click.option("--seed", "first", default=0, show_default=True, help="That of the first design.")
def main(seconds: float, first: int) -> None:
    """Decode and trace random designs, over schedules, layouts, stop rules and instruction sets.

    Exits 1 if any differs from the plain model. To repeat one, give its seed and --seconds 0.
    """
    processors, done, failed = _processors(), Counter[str](), []
    for seed in count(first):
        rng, family = random.Random(f"engine {seed}"), FAMILIES[seed % len(FAMILIES)]
        processor = os.environ["REFMODEL_CPU"] = rng.choice(processors)
        try:
            with tempfile.TemporaryDirectory() as folder:
                _check(family, seed, rng, Path(folder))
        except Exception:
            click.echo(f"seed {seed}, {family}, {processor}\n{traceback.format_exc(-4)}")
            failed.append(seed)
        done.update([family, processor])
        if time.process_time() >= seconds:
            break
    click.echo(f"{seed + 1 - first} designs: {dict(done)}\nfailed: {failed or 'none'}")
    sys.exit(bool(failed))


main(prog_name="scripts/check-engine")
