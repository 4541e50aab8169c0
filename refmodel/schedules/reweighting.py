"""Which checks are given the weight rho (Liu and de Lamare)."""

from refmodel.design import Design
from refmodel.support.arrays import Flags


def reweighted_rows(design: Design) -> Flags:
    """True for a row whose weight is rho, and False for one whose weight is 1."""
    return design.reweight.rows(design.code.matrix)
