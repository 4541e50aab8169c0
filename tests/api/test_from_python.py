"""What only a program can do, and that the functions equal the commands."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from fxpmath import Fxp

import refmodel
from refmodel import InputError, load_design
from refmodel.codes.crc import remainder
from refmodel.datapath import min_of_others as least_of
from refmodel.datapath import odd_of_others
from refmodel.design.text import commented_text, copies_needed
from refmodel.reference.decoder import decode_plain
from tests.helpers import ROOT, WORKED_EXAMPLE, assert_same_results
from tests.strategies import random_channel

H = np.array(WORKED_EXAMPLE[0])
OFFSETS = np.array([2])
loose = 1


def less(size):
    return max(size - OFFSETS[0], 0)


def my_rule(v2c):
    size, odd = least_of([abs(x) for x in v2c]), odd_of_others([x < 0 for x in v2c])
    return {"c2v": [-less(m) if flip else less(m) for m, flip in zip(size, odd, strict=True)]}


def never(syndrome):
    return {"stop": False, "converged": syndrome == 0}


def reads_a_variable(v2c):
    return {"c2v": [loose for _ in v2c]}


@pytest.mark.parametrize("keys", [{}, {"code": "nr-bg2-z8", "matrix.filler": 5, "decoder.crc": 16}])
def test_encode_gives_whole_codewords(keys):
    design = load_design(None, keys)
    code, crc = design.code, 16 * bool(keys)
    bits = np.random.default_rng(0).integers(0, 2, (3, code.information_bits - crc))
    words = refmodel.encode(design, bits)
    messages = words[:, code.information & ~code.filler]
    assert not code.matrix.syndrome(words).any() and not words[:, code.filler].any()
    assert (messages[:, : bits.shape[1]] == bits).all()
    assert (remainder(messages[0], "16") == 0) == bool(crc)
    assert (refmodel.encode(design, messages[0].astype(bool)) == words[:1]).all()
    for wrong, cause in ((bits[:, 1:], "needs"), (2 * bits, "must be 0 or 1"), ("01", "shaped")):
        with pytest.raises(InputError, match=cause):
            refmodel.encode(design, wrong)


@pytest.mark.parametrize(
    "form", [np.asarray, np.bool_, scipy.sparse.csc_array, scipy.sparse.lil_matrix]
)
def test_a_matrix_in_memory_is_a_code(form, run):
    design = pickle.loads(pickle.dumps(load_design(None, {"code": form(H)})))
    matrix = design.changed({"matrix.punctured": [[0, 1]]}).code.matrix
    assert (matrix.edge_row.tolist(), matrix.edge_column.tolist()) == tuple(map(list, H.nonzero()))
    for path, data in copies_needed(design, Path()).items():
        path.write_bytes(data)
    Path("design.toml").write_text(commented_text(design))
    assert (
        load_design("design.toml").code == design.code != design.changed({"code": H[:, ::-1]}).code
    )


def test_an_array_is_read_as_a_file_is():
    assert (
        load_design(
            None, {"code": np.array([[0, 2, -1]] * 2) % 3, "matrix.lifting": 3}
        ).code.matrix.edges
        == 18
    )
    for array in (
        np.array([[1, 0.5, 1]]),
        np.array([["a"]]),
        np.array([[None]]),
        np.ones((2, 2, 2)),
    ):
        with pytest.raises(InputError):
            load_design(None, {"code": array})


def test_functions_join_a_datapath():
    design = load_design(None, {"code": H, "datapath.check": my_rule})
    built_in = load_design(None, {"code": H, "check": {"rule": "offset", "offset": 2}})
    channel = random_channel(0, design, 9)
    for ours, theirs in [
        ({}, {}),
        ({"datapath.OFFSETS": [0]}, {"check.offset": 0}),
        ({"datapath.stop": never}, {"decoder.early_stop": False}),
    ]:
        expected = decode_plain(built_in.changed(theirs), channel)
        assert_same_results(decode_plain(design.changed(ours), channel), expected)
    on_a_file = design.changed({"datapath": {"file": "self-corrected", "stop": never}})
    assert on_a_file.datapath.own == {"check", "stop"} and "state" in on_a_file.datapath.memories


@pytest.mark.parametrize(
    ("function", "cause"),
    [(reads_a_variable, "is written LOOSE"), (lambda: 0, "made with def"), ("x", "made with def")],
)
def test_a_function_that_cannot_be_read(function, cause):
    with pytest.raises(InputError, match=cause):
        load_design(None, {"datapath.check": function})


def test_fxpmath_arrays_go_in_and_come_out():
    design = load_design(None, {"code": H, "format": WORKED_EXAMPLE[1]["format"]})
    llr = [[3.0, -1.0, 2.5, 7.5, 1.5, 2.0]]
    assert refmodel.quantise(design, Fxp(llr, True, 12, 4)).tolist() == [[6, -2, 5, 15, 3, 4]]
    for frames in (Fxp(llr, True, 5, 1), Fxp([[6, -2, 5, 15, 3, 4]], True, 8, 0)):
        posterior = refmodel.decode(design, frames).to_fxp(design)
        assert (posterior.dtype, posterior().tolist()) == ("fxp-s5/1", [[3.5, 1, 2.5, 7.5, 3.5, 2]])
    with pytest.raises(InputError, match="fxp-s12/4, but the channel is fxp-s5/1"):
        refmodel.decode(design, Fxp(llr, True, 12, 4))


def test_export_and_check_equal_their_commands(run_json):
    design = load_design(None, {"code": H})
    refmodel.write_vectors("golden.h5", design, random_channel(0, design, 3), "writes")
    written = refmodel.export(
        "golden.h5", "out", format=["csv", "log"], frames=[0, 2], memory="c2v"
    )
    flags = "--format", "csv", "--format", "log", "--frames", "0,2", "--memory", "c2v"
    assert written == run_json("export", "golden.h5", *flags, "-o", "out")
    with pytest.raises(InputError, match="the nearest is csv"):
        refmodel.export("golden.h5", "out", format="cvs")
    good = refmodel.check("golden.h5", design=design)
    bad = refmodel.check(
        [Path("golden.h5")], design=design.changed({"check.beta": 1}), junit="j.xml"
    )
    assert good and not bad and "check.beta" in bad.files[0].message in Path("j.xml").read_text()
    assert good.files[0].digest == run_json("check", "golden.h5")["files"][0]["digest"]
    for result in (written, good, bad):
        assert "<table>" in result._repr_html_() and result.plot().axes and json.dumps(result)


def test_the_example_notebook_runs(tmp_path):
    command = [sys.executable, "-m", "IPython", ROOT / "examples/notebook.ipynb"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"IPYTHONDIR": str(tmp_path)}, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()
    assert refmodel.check(tmp_path / "golden.h5") and (tmp_path / "bench/manifest.json").exists()
