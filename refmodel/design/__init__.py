"""The design file: one decoder, as frozen, typed values."""

from refmodel.design.design import Design
from refmodel.design.file import design_from_text, load_design

__all__ = ["Design", "design_from_text", "load_design"]
