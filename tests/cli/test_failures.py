"""What is left, and said, when something outside the user's input goes wrong."""

import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from refmodel import load_design
from refmodel.errors import InputError
from refmodel.files import write_files


@pytest.mark.parametrize("error", [KeyError, EOFError, AssertionError, BaseException])
@pytest.mark.parametrize(
    ("broken", "arguments"),
    [("refmodel.design.load_design", "decode"), ("pkgutil.iter_modules", "--help")],
)
def test_an_internal_failure_is_not_a_mismatch(run, monkeypatch, error, broken, arguments):
    def fail(*_):
        raise error

    monkeypatch.setattr(broken, fail)
    said = run(arguments, status=3).stderr
    assert error.__name__ in said and "refmodel itself failed" in said


def test_files_that_belong_together_are_replaced_together(tmp_path):
    first, last = tmp_path / "results.json", tmp_path / "report.html"
    first.write_text("old")
    last.mkdir()
    with pytest.raises(InputError, match=r"report\.html: is a folder"):
        write_files({first: b"new", last: b"new"})
    assert first.read_text() == "old" and set(tmp_path.iterdir()) == {first, last}


def test_any_name_makes_a_well_formed_picture_and_a_design_that_loads(run):
    name = os.fsdecode(b"caf\xe9\x01<&--.txt")
    Path(name).write_text("1 1 0\n0 1 1\n")
    run("code", "info", name, "--plot", "h.svg", "--json")
    assert ElementTree.parse("h.svg").getroot().tag.endswith("svg")
    run("init", "sub/d.toml", "--code", name)
    assert load_design("sub/d.toml").code.matrix.edges == 4
