"""The manual's examples run, and its links lead somewhere."""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import refmodel
from tests.helpers import ROOT, all_commands, need_tool

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/**/*.md")]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FAILS = "  # exits with 1"
TOOLS = {"h5dump": "hdf5-tools", "iverilog": "iverilog", "examples/run": "iverilog"}
TOOLS |= {"proof/prove": "yosys"}


def examples(page):
    """Each block that runs, with the sample of its output if it is one that finds a mismatch."""
    blocks = [*BLOCK.findall(page.read_text()), ("", "")]
    return [
        (language, text, sample if kind == "text" and FAILS in text else "")
        for (language, text), (kind, sample) in pairwise(blocks)
        if language in ("sh", "python")
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, text, sample in examples(page):
        for tool, package in TOOLS.items():
            if tool in text:
                need_tool(package if "/" in tool else tool, package)
        shell = ["bash", "-e", "-c"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*shell, text.replace(FAILS, " && exit 9 || test $? = 1")],
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{text}\n{done.stdout[-1000:]}\n{done.stderr[-2000:]}"
        shown = {line for line in sample.splitlines() if line.strip(" .")}
        assert shown <= set(done.stdout.splitlines()), done.stdout


def prose(page):
    return BLOCK.sub("", page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [p.name for p in ROOT.glob("docs/*.md") if f"(docs/{p.name})" not in readme] == []


@pytest.mark.parametrize("path", [path for path, _ in all_commands()], ids=" ".join)
def test_every_command_has_an_example_with_real_options(path):
    command = dict(all_commands())[path]
    lines = re.findall(
        rf"^\s+refmodel {' '.join(path)}\b(.*)", command.help.replace("\\\n", ""), re.M
    )
    assert lines
    for line in lines:
        arguments = shlex.split(line.partition(" > ")[0], comments=True)
        command.make_context(path[-1], arguments)


@pytest.mark.parametrize("name", refmodel.__all__)
def test_every_public_function_has_an_example(name):
    thing = getattr(refmodel, name)
    assert ">>>" in thing.__doc__


WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.glob("refmodel/**/*.py")
    if re.search(r"^ *>>> ", path.read_text(), re.MULTILINE)
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted
    assert not failed
