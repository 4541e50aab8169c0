"""The scoreboard that a cocotb test feeds."""

import numpy as np
import pytest
from cocotb.types import Logic, LogicArray

import refmodel
from tests.comparison.hardware import Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("rig"))


def test_frames_are_checked_as_they_end(rig):
    lines = rig.writes()
    with refmodel.Scoreboard(rig.golden) as board:
        assert board.vectors["/frames/llr"][:].tolist() == rig.frames.tolist()
        for frame in range(4):
            assert board.compare().first.kind == "ended"
            for line in (line for line in lines if line[0] == frame):
                values = [LogicArray.from_signed(x, 8) for x in line[5:]]
                address = LogicArray.from_unsigned(line[4], 3)
                board.write(*line[:4], address, values[0] if line[2] == "posterior" else values)
            assert board.check([frame]).compared["frames"] == 1
        assert board.check().compared["writes"] == len(lines)


def test_a_failed_check_carries_its_diagnosis(rig):
    with refmodel.Scoreboard(rig.golden, by="order", memories=["c2v"]) as board:
        for line in rig.writes({"hardware.check_latency": 3}):
            board.write(*line[:5], line[5:])
        assert board.compare().match
    with refmodel.Scoreboard(rig.golden) as board:
        for line in rig.writes({"check.rounding": "ceil"}):
            board.write(*line[:5], line[5:])
        with pytest.raises(AssertionError, match=r"(?s)frame 0, cycle 0.*check.rounding=ceil"):
            board.check()


@pytest.mark.parametrize("value", [None, "x", LogicArray("01X1")], ids=str)
def test_unknown_values(rig, value):
    with refmodel.Scoreboard(rig.golden) as board:
        board.write(0, 0, "c2v", 0, 0, [value])
        assert board.compare().first.kind == "unknown"


@pytest.mark.parametrize("value", [99, np.int8(99), np.array(99), np.array([99])], ids=repr)
def test_one_value_in_any_form(rig, value):
    with refmodel.Scoreboard(rig.golden) as board:
        board.write(0, 0, "c2v", 0, 0, value)
        assert board.compare().first.actual == 99


@pytest.mark.parametrize(
    ("memory", "values"), [("cv2", [1]), ("c2v", []), ("posterior", [1, 2]), ("c2v", [0.5])]
)
def test_a_malformed_write_is_refused(rig, memory, values):
    with refmodel.Scoreboard(rig.golden) as board, pytest.raises(refmodel.InputError):
        board.write(0, 0, memory, 0, 0, values)


class BinaryValue:
    """As cocotb 1.9 has it: it can be iterated over, and its index is unsigned."""

    def __init__(self, binstr):
        self.binstr = binstr

    def __index__(self):
        return int(self.binstr, 2)

    def __getitem__(self, index):
        return BinaryValue(self.binstr[index])


@pytest.mark.parametrize("kind", [BinaryValue, LogicArray])
@pytest.mark.parametrize(("bits", "value"), [("101111", -17), ("HLHHHH", -17), ("0Z0000", "x")])
def test_either_cocotbs_values(rig, kind, bits, value):
    with refmodel.Scoreboard(rig.golden) as board:
        board.write(kind("00"), kind("0"), "c2v", kind("00"), kind("000"), kind(bits))
        assert board.compare().first.actual == value
        with pytest.raises(refmodel.InputError, match="the cycle of a write is"):
            board.write(0, kind("1X"), "c2v", 0, 0, 1)


def test_a_design_and_made_up_frames(rig):
    result = refmodel.decode(rig.design, rig.frames)
    information = rig.design.code.information
    with refmodel.Scoreboard(rig.design, by="outputs") as board:
        for channel, hard, posterior in zip(rig.frames, result.hard, result.posterior, strict=True):
            frame = board.add_frame(channel)
            assert board.expected(frame)["iterations"] == result.iterations[frame]
            bus = LogicArray("".join(map(str, hard[information][::-1])))
            flag = Logic(int(result.converged[frame]))
            board.outputs(frame, hard=bus, posterior=posterior, converged=flag)
            assert board.check([frame]).compared["values"] == information.sum() + 23 + 1
        board.outputs(2, converged=Logic("X"))
        assert (board.compare().first.frame, board.compare().first.kind) == (2, "unknown")
        for misuse in (
            lambda: board.add_frame([99] * 23),
            lambda: board.add_frame(rig.frames),
            lambda: board.outputs(0, hard=[0, 1]),
            lambda: board.check([4]),
        ):
            with pytest.raises(refmodel.InputError):
                misuse()


def test_a_design_is_diagnosed_too(rig):
    with refmodel.Scoreboard(rig.design) as board:
        for channel in rig.frames:
            board.add_frame(channel)
        for line in rig.writes({"check.rounding": "ceil"}):
            board.write(*line[:5], line[5:])
        assert "check.rounding=ceil" in board.compare(diagnose=True).explained_by
