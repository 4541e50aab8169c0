"""`refmodel code make`."""

from fractions import Fraction

import click

from refmodel.cli.commands.code.convert import format_option, save
from refmodel.cli.commands.code.numbers import fraction
from refmodel.cli.options import json_option
from refmodel.errors import InputError, brief

_COUNT = click.IntRange(min=1)


@click.command("make")
@click.argument("method", type=click.Choice(["regular", "neal", "peg", "qc"]))
@click.option("--columns", type=_COUNT, metavar="N", required=True, help="The length of the code.")
@click.option("--column-weight", type=_COUNT, metavar="W", help="The weight of every column.")
@click.option("--column-shares", metavar="W:SHARE,...", help="Each weight's share of the columns.")
@click.option("--edge-shares", metavar="W:SHARE,...", help="Each weight's share of the edges.")
@click.option("--row-weight", type=_COUNT, metavar="W", help="A row's weight, or the mean of them.")
@click.option("--rows", type=_COUNT, metavar="M", help="In place of --row-weight.")
@click.option("--no-4-cycles", is_flag=True, help="No two columns share two rows.")
@click.option("--lifting", type=_COUNT, metavar="Z", help="qc: the size of a circulant.")
@click.option("--girth", type=click.IntRange(4, 20), help="qc: no cycle is shorter. 6 by default.")
@click.option("--seed", default=0, show_default=True, help="Another seed gives another matrix.")
@click.option("-o", "--output", metavar="FILE", required=True, help="The matrix file to write.")
@format_option
@json_option
def command(
    method: str,
    columns: int,
    column_weight: int | None,
    column_shares: str | None,
    edge_shares: str | None,
    row_weight: int | None,
    rows: int | None,
    no_4_cycles: bool,
    lifting: int | None,
    girth: int | None,
    seed: int,
    output: str,
    format: str | None,
    as_json: bool,
) -> None:
    """Construct a code: random and regular, Neal's, by progressive edge growth, or quasi-cyclic.

    \b
    Example:
      refmodel code make regular --columns 816 --column-weight 3 --row-weight 6 -o r.alist
      refmodel code make peg --columns 500 --edge-shares 2:.3,3:.3,6:.4 --rows 250 -o p.alist
      refmodel code make qc --columns 768 --rows 384 --column-weight 3 --lifting 64 -o q.qc
    """
    from refmodel.codes.code import Code
    from refmodel.codes.construction.random import neal, regular

    if (method == "qc") != bool(lifting) or (girth and not lifting):
        raise InputError("qc needs --lifting, and only qc takes --lifting or --girth")
    if lifting:
        if columns % lifting or (rows or 0) % lifting:
            raise InputError(f"--columns and --rows must be multiples of --lifting, {lifting}")
        columns, rows = columns // lifting, rows and rows // lifting
    weights = _weights(columns, column_weight, column_shares, edge_shares)
    edges = sum(weights)
    if rows and not row_weight:
        row_weight = edges // rows
    elif row_weight and not rows:
        rows = (2 * edges + row_weight) // (2 * row_weight)
    else:
        raise InputError("give either --rows or --row-weight")

    if lifting:
        from refmodel.codes.construction.quasi_cyclic import quasi_cyclic

        least = max(girth or 6, 6 * no_4_cycles)
        matrix = quasi_cyclic(rows, weights, lifting, least + least % 2, seed)
    elif method == "regular":
        if weights[0] != weights[-1]:
            raise InputError("a regular code has one column weight; neal and peg take several")
        if rows * row_weight != edges:
            raise InputError(f"the {edges:,} ones of the columns do not fill equal rows")
        matrix = regular(columns, weights[0], row_weight, seed, not no_4_cycles)
    elif method == "neal":
        matrix = neal(rows, weights, seed, not no_4_cycles)
    else:
        from refmodel.codes import cycles
        from refmodel.codes.construction.peg import peg

        matrix = peg(rows, weights, seed)
        if no_4_cycles and cycles.girth(matrix) == 4:
            raise InputError("edge growth left 4-cycles; try more columns or lower weights")
    save(Code.whole(output, matrix), output, format, as_json)


def _weights(
    columns: int, weight: int | None, of_columns: str | None, of_edges: str | None
) -> list[int]:
    from refmodel.codes.construction.weights import column_weights

    if sum(given is not None for given in (weight, of_columns, of_edges)) != 1:
        raise InputError("give one of --column-weight, --column-shares and --edge-shares")
    if weight:
        return column_weights(columns, {weight: 1})
    return column_weights(columns, _shares(of_columns or of_edges or ""), of_edges is not None)


def _shares(text: str) -> dict[int, Fraction]:
    shares: dict[int, Fraction] = {}
    for entry in text.split(","):
        weight, colon, share = entry.strip().partition(":")
        if not (colon and weight.isdecimal() and len(weight) < 10):
            raise InputError(f"{brief(entry)} must be WEIGHT:SHARE, as in 2:0.3,3:0.7")
        if int(weight) in shares:
            raise InputError(f"weight {weight} has two shares")
        shares[int(weight)] = fraction(f"the share of weight {weight}", share)
    total = sum(shares.values(), Fraction(0))
    if min(abs(total - 1), abs(total / 100 - 1)) > Fraction(1, 50):
        raise InputError(f"the shares sum to {float(total):g}, but must sum to 1 or to 100")
    return shares
