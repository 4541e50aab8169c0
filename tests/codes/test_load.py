import numpy as np
import pytest

from refmodel.codes.code import Code
from refmodel.codes.files.write import write_matrix
from refmodel.codes.load import load_code
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.errors import InputError


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("wifi-684-1/2", "wifi-648-1/2"),
        ("wify-1296-2/3", "wifi-1296-2/3"),
        ("wifi-648-1/3", "wifi-648-1/2"),
        ("wifi_1944_5/6", "wifi-1944-5/6"),
        ("nr-bg1-z102", "nr-bg1-z104"),
        ("wimax-576-2/3c", "wimax-576-2/3[ab]"),
        ("dvb-s2-short-1/2", "dvbs2-short-1/2"),
    ],
)
def test_a_misspelt_name_gets_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"the nearest built-in code is {meant}$"):
        load_code(typed)


def test_a_name_may_be_in_capitals():
    assert load_code("WiMAX-576-2/3A").name == "wimax-576-2/3a"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"h\.alist: no such file"):
        load_code("h.alist", tmp_path)


def test_filler_takes_the_last_information_positions_wherever_they_are(tmp_path):
    matrix = Matrix.from_dense([[1, 1, 1, 0, 0], [0, 1, 0, 1, 1]])
    write_matrix(tmp_path / "h.alist", Code.whole("h", matrix))
    code = load_code("h.alist", tmp_path, MatrixOptions(punctured=((0, 1),), filler=1))
    assert code.information.tolist() == [True, True, False, True, False]
    assert code.filler.tolist() == [False, False, False, True, False]
    assert (code.transmitted.tolist(), code.rate) == ([1, 2, 4], 2 / 3)


def test_a_file_keeps_its_own_puncturing(data):
    code = load_code("aff3ct/AR4JA_4096_8192.qc", data / "codes")
    assert (code.transmitted.tolist(), code.rate) == (list(range(8192)), 0.5)


def test_puncturing_replaces_the_standards_with_a_notice(caplog):
    load_code("nr-bg2-z10", options=MatrixOptions(punctured=((0, 20), (515, 520))))
    assert not caplog.text
    code = load_code("nr-bg2-z10", options=MatrixOptions(punctured=((500, 520),)))
    assert np.flatnonzero(code.punctured).tolist() == list(range(500, 520))
    assert "20 columns" in caplog.text


def test_an_unused_option_draws_a_notice(caplog):
    load_code("wifi-648-1/2", options=MatrixOptions(lifting=27, variable="H"))
    assert caplog.messages == ["matrix.variable is not used: wifi-648-1/2 is built in"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lifting": 54}, "matrix.lifting is 54, but wifi-648-1/2 has lifting size 27"),
        ({"transpose": True}, "matrix.transpose is for a matrix file"),
        ({"punctured": ((600, 649),)}, r"\[600, 649\], but the matrix has 648 columns"),
        ({"punctured": ((0, 648),)}, "nothing is sent"),
        ({"filler": 324}, "less than the 324 information bits"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        load_code("wifi-648-1/2", options=MatrixOptions(**options))


def test_rate_matching_and_other_puncturing_do_not_mix():
    with pytest.raises(InputError, match=r"leave matrix\.punctured out"):
        load_code("nr-bg2-z10", options=MatrixOptions(punctured=()), rate_match=RateMatch(100))
