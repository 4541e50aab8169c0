"""From the options of `refmodel code make` to a matrix."""

from fractions import Fraction

from refmodel.codes import cycles
from refmodel.codes.construction.quasi_cyclic import quasi_cyclic
from refmodel.codes.construction.random import neal, regular
from refmodel.codes.construction.weights import column_weights
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError, brief
from refmodel.support.numbers import fraction


def make_matrix(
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
) -> Matrix:
    """`method` is regular, neal, peg or qc. Options that contradict each other are refused."""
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
        shortest = max(girth or 6, 6 * no_4_cycles)
        return quasi_cyclic(rows, weights, lifting, shortest + shortest % 2, seed)
    if method == "regular":
        if weights[0] != weights[-1]:
            raise InputError("a regular code has one column weight; neal and peg take several")
        if rows * row_weight != edges:
            raise InputError(f"the {edges:,} ones of the columns do not fill equal rows")
        return regular(columns, weights[0], row_weight, seed, not no_4_cycles)
    if method == "neal":
        return neal(rows, weights, seed, not no_4_cycles)
    from refmodel.codes.construction.peg import peg

    matrix = peg(rows, weights, seed)
    if no_4_cycles and cycles.girth(matrix) == 4:
        raise InputError("edge growth left 4-cycles; try more columns or lower weights")
    return matrix


def _weights(
    columns: int, weight: int | None, of_columns: str | None, of_edges: str | None
) -> list[int]:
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
