"""A folded flooding schedule."""

from dataclasses import dataclass

from refmodel.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """In iteration i, check slot a issues in cycle i*P + a and variable slot b in i*P + S + b."""

    check_rows: Ints  # [Rc, m], with -1 in a spare place
    variable_columns: Ints  # [Rv, n]
    period: int  # P
    variable_start: int  # S
