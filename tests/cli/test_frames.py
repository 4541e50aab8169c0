import click
import numpy as np
import pytest
from click.testing import CliRunner

from refmodel.channel.medium import Channel
from refmodel.channel.noise import NoisyFrames
from refmodel.cli.frames import frame_options
from refmodel.cli.options import design_options
from refmodel.design import load_design
from refmodel.errors import InputError


@pytest.fixture
def parsed(tmp_path, monkeypatch):
    """The design and the frame options that a command gets from these arguments."""
    monkeypatch.chdir(tmp_path)

    @click.command()
    @design_options
    @frame_options
    @click.option("-o", "--output")
    def command(design, frames, output):
        return design, frames

    def parse(*arguments):
        options = {"standalone_mode": False, "catch_exceptions": False}
        return CliRunner().invoke(command, list(map(str, arguments)), **options).return_value

    return parse


@pytest.fixture
def opened(parsed):
    def first_batch(*arguments):
        design, options = parsed(*arguments)
        return next(options.open(design).batches())

    return first_batch


def noisy(code="wifi-648-1/2", ebn0=4.0, seed=0, count=8, modulation="bpsk"):
    design = load_design(overrides={"code": code})
    return next(NoisyFrames(design, ebn0, seed, count, Channel(modulation=modulation)).batches())


def test_seeded_noise(opened):
    assert (opened().channel == noisy(ebn0=2.5).channel).all()
    batch = opened("--ebn0", -1, "--seed", 7, "--frames", 3, "--modulation", "16QAM")
    assert (batch.channel == noisy(ebn0=-1, seed=7, count=3, modulation="16qam").channel).all()


def test_given_says_whether_an_option_was_typed(parsed):
    assert not parsed("--code", "wifi-648-2/3")[1].given
    assert parsed("--frames", 8)[1].given


def test_a_file_gives_all_its_frames_or_the_first_few(opened):
    channel = noisy(count=11).channel
    (-channel).astype(">i2").tofile("capture.bin")
    arguments = "--llr", "capture.bin", "--llr-format", "int16be", "--quantised", "--flip-sign"
    assert opened(*arguments).channel.tolist() == channel.tolist()
    assert opened(*arguments, "--frames", 8).channel.tolist() == channel[:8].tolist()


def test_a_named_array_of_a_given_length(opened):
    llr = noisy(count=2).llr
    np.savez("run.npz", before=-llr, after=llr.reshape(1, -1))
    batch = opened("--llr", "run.npz", "--llr-variable", "after", "--llr-length", 648)
    assert (batch.llr == llr).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--llr x --ebn0 2.5", "--ebn0 is for seeded noise"),
        ("--llr x --seed 0", "--seed is for seeded noise"),
        ("--llr x --modulation qpsk", "--modulation is for seeded noise"),
        ("--quantised", "--quantised describes an LLR file, so it needs --llr"),
        ("--flip-sign", "--flip-sign describes an LLR file"),
        ("--ebn0 nan", "must be a finite number"),
        ("--modulation 4psk", "4psk"),
        ("--llr absent", "absent: no such file"),
        ("--llr x -o ./x", "is also an input"),
    ],
)
def test_options_that_do_not_go_together(opened, tmp_path, arguments, message):
    (tmp_path / "x").write_text("0")
    with pytest.raises(InputError, match=message):
        opened(*arguments.split())


@pytest.mark.parametrize("code", ["wifi-648-1/2", "nr-bg2-z10"])
def test_flipping_is_suggested_only_when_it_helps(opened, caplog, code):
    design = load_design(overrides={"code": code})
    llr = noisy(code).llr[:, design.code.transmitted]
    np.save("right.npy", llr)
    np.save("wrong.npy", -llr)
    np.save("noise.npy", np.random.default_rng(0).normal(size=llr.shape))
    for arguments in (["right.npy"], ["noise.npy"], ["wrong.npy", "--flip-sign"]):
        opened("--code", code, "--llr", *arguments)
    assert not caplog.text
    opened("--code", code, "--llr", "wrong.npy")
    assert "0 decode as they are, but 8 with their signs flipped" in caplog.text
    assert "try --flip-sign" in caplog.text
    opened("--code", code, "--llr", "right.npy", "--flip-sign")
    assert "leave out --flip-sign" in caplog.text


def test_a_code_whose_complements_are_codewords(opened, caplog):
    batch = noisy("ccsds-tc-128", ebn0=6)
    arguments = "--code", "ccsds-tc-128", "--llr"
    np.save("complements.npy", -batch.llr)
    np.save("zeros.npy", np.abs(batch.llr))
    np.savez("known.npz", llr=-batch.llr, codeword=batch.codeword)
    opened(*arguments, "complements.npy")
    assert not caplog.text
    opened(*arguments, "zeros.npy")
    assert "has no negative value" in caplog.text and "flip" not in caplog.text
    opened(*arguments, "zeros.npy", "--flip-sign")
    assert "the frames decode to all ones" in caplog.text
    opened(*arguments, "known.npz")
    assert "the opposite of the codewords that were sent" in caplog.text


@pytest.mark.parametrize("option", ["--llr", "--code"])
def test_a_git_lfs_pointer_is_named(run, tmp_path, option):
    (tmp_path / "big.mat").write_text("version https://git-lfs.github.com/spec/v1\nsize 12\n")
    assert "big.mat: is a Git LFS pointer" in run("decode", option, "big.mat", status=2).stderr


@pytest.mark.parametrize(("sent", "noticed"), [(520, True), (300, False)])
def test_a_frame_of_as_many_bits_as_columns_draws_a_notice(run, tmp_path, sent, noticed):
    (tmp_path / "llr.txt").write_text("3 " * 520)
    code = "--code", "nr-bg2-z10", "--set", f"rate_match.transmitted={sent}"
    assert ("sends exactly N = 520" in run("decode", *code, "--llr", "llr.txt").stderr) == noticed
