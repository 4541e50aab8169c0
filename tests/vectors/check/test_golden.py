"""The golden set: files of each format version, which every release must open and replay."""

import re
import shlex

import pytest

import refmodel
from refmodel.design.design import modes_of
from refmodel.design.keys import SCHEDULES
from refmodel.design.text import settings_of
from refmodel.vectors.layout import LEVELS
from tests.helpers import ROOT
from tests.strategies import RULES

FOLDER = ROOT / "vectors"
_LINES = re.findall(r"^(\S+) +(\S+) +(--.*)$", (ROOT / "scripts/make-vectors").read_text(), re.M)
RECIPES = {name: (FOLDER / f"{design}.toml", shlex.split(rest)) for name, design, rest in _LINES}


def test_every_file_replays(run_json):
    report = run_json("check", FOLDER)
    assert (report["passed"], report["failed"]) == (len(RECIPES), 0)


def test_the_set_is_small_and_varied_and_holds_its_designs():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 5_000_000
    held = set()
    for name, (design, _) in RECIPES.items():
        with refmodel.open_vectors(FOLDER / f"{name}.h5", verify=False) as vectors:
            assert settings_of(vectors.design) == settings_of(refmodel.load_design(design))
            first = modes_of(vectors.design)[0]
            held |= {vectors.trace, first.check.rule, first.decoder.schedule}
    assert held == {*LEVELS, *RULES, *SCHEDULES}


# Corner frames may change from release to release. Seeded noise and searched orders may not.
@pytest.mark.parametrize(
    "name", ["wifi-m-nmsa", "ccsds-pipelined", "nr-rate-matched", "nr-block-serial", "modes"]
)
def test_a_design_and_a_seed_still_give_the_stored_file(run_json, name):
    design, options = RECIPES[name]
    with refmodel.open_vectors(FOLDER / f"{name}.h5", verify=False) as vectors:
        assert run_json("vectors", design, *options)["digest"] == vectors.digest
