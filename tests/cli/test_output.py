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


def test_numbers_align_right_and_text_is_never_markup(printed):
    table = ["name", "frames"], [["x[bold]:smile:", 128], ["y", 9]]
    assert printed(80, print_table, *table) == [
        "  name            frames",
        "  x[bold]:smile:     128",
        "  y                    9",
    ]


def test_a_number_is_never_split(printed):
    assert printed(8, print_table, ["a", "b"], [[123456, 654321]])[1] == "  123456  654321"


@pytest.mark.parametrize("columns", [60, 80, 120])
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
