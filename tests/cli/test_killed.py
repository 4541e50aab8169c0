"""Every command that writes is killed when its output is complete, but not yet in place.

The tests of `vectors`, `simulate` and `study` also kill them in the middle of their work.
"""

import signal
import subprocess
import sys

import pytest

DIES_BEFORE_RENAMING = """
import os, signal, sys
from refmodel.cli.main import main

def guard(event, arguments):
    if event == "os.rename" and os.path.abspath(arguments[1]).startswith(os.getcwd()):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(guard)
main()
"""
NATURAL = "--set hardware.order=natural"


def visible(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if ".partial" not in str(p.relative_to(folder))}


@pytest.mark.parametrize(
    ("earlier", "change"),
    [
        ("init out.toml --force", "--set format.message=5"),
        (f"vectors {NATURAL} --frames 1 -o out.h5", "--seed 1"),
        ("decode -o out.npz", "--seed 1"),
        (f"schedule {NATURAL} -o out.json", "--set hardware.check_units=9"),
        (f"schedule {NATURAL} --plot out.svg", "--set hardware.check_units=9"),
        ("code convert wifi-648-1/2 out.txt --format qc", "--format alist"),
        ("code make neal --columns 40 --rows 20 --column-weight 3 -o out.alist", "--seed 1"),
        ("export in.h5 --trace writes -o out", "--encoding sign-magnitude"),
        ("check in.h5 --junit out.xml", "in.h5"),
        ("show in.h5 --column 3 --plot out.svg", "--column 4"),
        (f"simulate {NATURAL} --ebn0 1 --csv out.csv", "--seed 1"),
    ],
    ids=lambda command: command.split()[0],
)
def test_what_was_there_is_still_there(run, tmp_path, earlier, change):
    run(*f"vectors {NATURAL} --frames 1 -o in.h5".split())
    run(*earlier.split())
    before = visible(tmp_path)
    command = [sys.executable, "-c", DIES_BEFORE_RENAMING, *f"{earlier} {change}".split()]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    assert visible(tmp_path) == before
