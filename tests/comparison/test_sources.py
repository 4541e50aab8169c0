"""Where a report says that a wrong result is, in a text file."""

import numpy as np
import pytest

import refmodel
from tests.comparison.hardware import Rig, channels, small, text_of


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("sources"), small("layered"), channels(3), trace="io")


def place(outcome):
    return outcome.first.source.partition("rtl.log")[2]


def test_a_logs_results(rig):
    result = refmodel.decode(rig.design, rig.frames)
    lines = [[f, 0, "iterations", 0, 0, count] for f, count in enumerate(result.iterations)]
    lines += [[f, 0, "hard", 0, c, int(x)] for (f, c), x in np.ndenumerate(result.hard)]
    assert place(rig.log(lines[:2] + lines[3:], by="outputs")) == ""
    for number in (40, 2):
        lines[number - 1][-1] ^= 1
        assert place(rig.log(lines, by="outputs")) == f", line {number}"
        lines[number - 1][-1] ^= 1


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (text_of, 2),
        (lambda hard: "# bits\n" + text_of(hard).replace("\n", "\n\n"), 4),
        (lambda hard: text_of(hard.reshape(-1, 1)), 23 + 10),
        (lambda hard: "".join(f"{x:02x}\n" for x in np.packbits(hard, 1, "little").ravel()), 5),
    ],
    ids=["a frame a line", "blank lines", "a bit a line", "a byte a line"],
)
def test_a_dumps_bit(rig, text, line):
    hard = refmodel.decode(rig.design, rig.frames).hard.astype(np.uint8)
    hard[1, 9] ^= 1
    assert place(rig.log(text(hard).encode())) == f", line {line}"


def test_a_dump_that_ends_early(rig):
    hard = refmodel.decode(rig.design, rig.frames).hard.astype(np.uint8)
    assert place(rig.log(text_of(hard[:2]).encode())) == ""
