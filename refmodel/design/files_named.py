"""Keeping a command's output off the files that its design came from."""

from refmodel.design.design import Design, given_of, modes_of
from refmodel.design.keys import WORDS_OR_PATH
from refmodel.design.text import sources_of
from refmodel.files import PathLike, refuse_overwriting


def protect_design(output: PathLike, design: Design, design_file: PathLike | None) -> None:
    """Refuse an output that is the design's file, or one that it names."""
    for mode in modes_of(design):
        given = given_of(mode)
        named = (given[key] for key in ("code", *WORDS_OR_PATH) if key in given)
        texts = (source.path or None for source in sources_of(mode).values())
        refuse_overwriting(output, design_file, *(each.path for each in named), *texts)
