import sys

import click
import pytest

from refmodel.cli.output import print_table, print_text

LOSS = "+3.152 (+2.881 to +3.423)"
NAME = "c2v=4 posterior=6 channel=5 v2c=5 beta=1/2 step=0.75 *"
HEADER = ["design", "own", "given", "memory bits", "verdict"]
ROWS = [[NAME, LOSS, LOSS, "22,000", f"not confirmed: {LOSS}"], ["as given", *"---", "none"]]


@pytest.fixture
def printed(capsys, monkeypatch):
    def lines(columns, function, *arguments, terminal=True):
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
        function(*arguments)
        return click.unstyle(capsys.readouterr().out).splitlines()

    return lines


def test_columns_that_do_not_fit_go_on_under_the_first(printed):
    table = ["dB", "frames", "errors"], [[1, 128, 122], [2, 640, 9]]
    assert printed(20, print_table, *table)[1] == "   1     128     122"
    assert printed(19, print_table, *table) == [
        *("  dB  frames", "   1     128", "   2     640", ""),
        *("  dB  errors", "   1     122", "   2       9"),
    ]


def test_a_row_that_two_columns_name_keeps_both(printed):
    table = ["u", "a", "first lane", "last lane"], [[0, 0, 5, 6], [0, 1, 7, 8]]
    assert printed(20, print_table, *table)[-1].split() == ["0", "1", "8"]


@pytest.mark.parametrize("columns", [40, 60, 80, 120])
def test_long_cells_fit_a_terminal_with_every_word_whole(printed, columns):
    lines = printed(columns, print_table, HEADER, ROWS)
    assert max(map(len, lines)) <= columns
    words = {word for row in [HEADER, *ROWS] for cell in row for word in cell.split()}
    assert set(" ".join(lines).split()) == words


def test_a_pipe_gets_one_line_a_row(printed):
    assert len(printed(40, print_table, HEADER, ROWS, terminal=False)) == 3
    assert printed(20, print_text, NAME, terminal=False) == [NAME]


def test_text_breaks_between_words(printed):
    assert printed(14, print_text, "a floor, 5.6e-02") == ["a floor,", "  5.6e-02"]
