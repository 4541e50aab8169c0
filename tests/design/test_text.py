import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from refmodel import InputError, load_design
from refmodel.design import design_from_text
from refmodel.design.keys import KEYS
from refmodel.design.text import commented_text, stored_text

NEEDED = {"decoder.group": 4, "decoder.threshold": 1, "check.table": [0, 1], "reweight.rho": 1}
SERIAL = {"decoder.schedule": "layered", "hardware.architecture": "block-serial"}
BASE = load_design(None, {"code": "ccsds-tc-128", "decoder.crc": "16"})


def line_of(name, changes):
    design = BASE.changed(changes)
    text = commented_text(design)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "design.toml")).write_text(text)
        assert stored_text(load_design(path)) == stored_text(design)
    section, leaf = name.split(".")
    lines = text.partition(f"[{section}]")[2].splitlines()
    return next(line for line in lines if line.lstrip("# ").startswith(f"{leaf} ="))


@pytest.mark.parametrize("name", [name for name, key in KEYS.items() if key.choices])
def test_a_choice_offers_every_other_word(name):
    for word in KEYS[name].choices:
        needed = SERIAL if name in ("hardware.write_back", "hardware.timetable") else NEEDED
        offered = line_of(name, {**needed, name: word}).partition("# or ")[2].split(", ")
        assert {*offered} - {"or a saved schedule"} == {*KEYS[name].choices} - {word}


def test_the_default_is_offered_once_another_is_chosen():
    line = line_of("decoder.schedule", {"decoder.schedule": "layered"})
    assert "# or flooding, horizontal," in line


def test_message_sets_only_what_is_not_given():
    both = {"format.c2v": 4, "format.v2c": 5}
    assert "message" not in tomllib.loads(commented_text(BASE.changed(both)))["format"]
    assert line_of("format.message", both).startswith("#")
    one = line_of("format.message", {"format.message": 5, "format.c2v": 4})
    assert one.startswith("message = 5")
    assert one.endswith("sets only v2c")


def test_the_fraction_gives_the_lsb_only_without_a_step():
    assert "2^-fraction" in line_of("format.fraction", {})
    assert "2^-fraction" not in line_of("format.fraction", {"quantiser.step": 0.75})


@pytest.mark.parametrize(("step", "past"), [(2.0**-30, 0.999), (2.0**30, 1.001)])
def test_a_step_at_either_limit_reads_back(step, past):
    text = stored_text(BASE.changed({"quantiser.step": step}))
    assert design_from_text(text, "", BASE.code).quantiser.step == step
    for outside in (step * past, "1e999", "-1e999"):
        with pytest.raises(InputError, match=r"from 2\^-30 to 2\^30"):
            BASE.changed({"quantiser.step": outside})


def test_an_order_given_as_a_path_is_stored_as_text():
    assert 'order = "natural"' in stored_text(BASE.changed({"hardware.order": Path("natural")}))
