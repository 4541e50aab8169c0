"""One C model for all modes."""

import numpy as np
import pytest

import refmodel
from refmodel.reference.decoder import decode_plain
from tests.exports.cmodel.builds import SANITISED, built, call, scoreboard_verdicts
from tests.helpers import need_tool
from tests.modes.streams import KINDS


def lines_of(stream, frames, named=True):
    return "".join(
        f"{stream.order[f]}: " * named + " ".join(map(str, stream.frames[f])) + "\n" for f in frames
    )


def expected(stream, frame):
    result = decode_plain(stream.alone[stream.order[frame]], stream.frames[frame][None])
    return [result.iterations[0], result.converged[0], *result.posterior[0]]


@pytest.mark.parametrize(
    ("stream", "packed"), [("state", False), *((kind, True) for kind in KINDS)], indirect=["stream"]
)
def test_the_program_changes_mode_frame_by_frame(stream, tmp_path, monkeypatch, packed):
    if packed:
        monkeypatch.setattr("refmodel.exports.cmodel.files._MOST_PLAIN", 0)
    program = built(stream.design, tmp_path / "model", *SANITISED * packed)
    assert f"PACKED {int(packed)}" in (tmp_path / "model/ldpc_sizes.h").read_text()
    in_turn = [1, 0, 2, 4, 5, 3]
    for frames, named in ((range(7), True), (in_turn, False)):
        said = call(program, given=lines_of(stream, frames, named)).splitlines()
        assert [[*map(int, x.split())] for x in said] == [expected(stream, f) for f in frames]
    (tmp_path / "c.log").write_text(call(program, "--writes", given=lines_of(stream, range(7))))
    assert refmodel.compare(stream.golden, tmp_path / "c.log", strict=True)
    assert "no such mode" in call(program, given="3: 1 2 3\n", status=2)
    assert "line 1" in call(program, given=lines_of(stream, [0], False), status=2)


def test_the_dpi_scoreboard_takes_each_frames_mode(run, layered):
    refmodel.cmodel(layered.design, "model")

    def frame(number, mode):
        channel, (count, _, *posterior) = layered.frames[number], expected(layered, number)
        return (
            f"x = new[{len(channel)}]; p = new[{len(channel)}];"
            + "".join(f"x[{k}] = {x}; p[{k}] = {posterior[k]};" for k, x in enumerate(channel))
            + f"b.start(x{mode}); b.check_iterations({count}); b.check_posterior(p); b.finish();"
        )

    right = "".join(frame(number, f", {mode}") for number, mode in enumerate(layered.order))
    steps = "".join(
        f'b = new(0); b.most_reported = 1; {calls} $display("<%0d>", b.passed());\n'
        for calls in (right, frame(0, ", 2"), frame(1, ""))
    )
    said = scoreboard_verdicts("integer p[];", steps)
    assert [passed for _, passed in said] == ["1", "0", "0"]
    assert "the design has modes" in said[2][0]


def test_the_mex_function_needs_the_mode(layered, tmp_path, monkeypatch):
    refmodel.cmodel(layered.design, tmp_path)
    monkeypatch.chdir(tmp_path / "mex")
    call(need_tool("mkoctfile", "octave-dev"), "--mex", "-O0", "ldpc_decode.c")
    script = "".join(
        f"x = {layered.frames[frame].tolist()}; [h, i, c, p] = ldpc_decode(x, {mode});"
        f"dlmwrite('out{frame}', [i c p]);"
        for frame, mode in enumerate(layered.order)
    )
    script += "try, ldpc_decode(x); catch e, disp(e.message); end"
    assert "has modes" in call(need_tool("octave-cli", "octave"), "-f", "--eval", script)
    for frame in range(7):
        assert np.loadtxt(f"out{frame}", delimiter=",").tolist() == expected(layered, frame)
