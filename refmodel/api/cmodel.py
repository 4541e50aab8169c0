"""`refmodel.cmodel`."""

import os
import re

from refmodel.api.export import Export
from refmodel.design import Design
from refmodel.design.design import modes_of, one_mode
from refmodel.design.text import stored_text
from refmodel.errors import InputError, brief
from refmodel.exports.cmodel.files import model_files
from refmodel.exports.folder import staging
from refmodel.files import PathLike
from refmodel.hardware import timing_for


def cmodel(
    design: Design, output: PathLike = "cmodel", *, name: str = "ldpc", mode: int | None = None
) -> Export:
    """Write a stand-alone C model of a design, and its wrappers, in the folder `output`.

    Every file and identifier starts with `name`, so that two models can share a simulation.

    >>> import refmodel
    >>> written = refmodel.cmodel(refmodel.load_design(), "model")
    >>> "ldpc_model.h" in [file.name for file in written.files]
    True
    """
    design = design if mode is None else one_mode(design, mode)
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 30:
        raise InputError(f"--name is {brief(name)}, but must be a short lower-case name, as rx_fec")
    for each in modes_of(design):
        each.datapath.require_integers()
    texts = model_files([timing_for(each) for each in modes_of(design)], name)
    with staging(output) as folder:
        folder.require_free(texts)
        for path, text in texts.items():
            folder.write(path, {"format": path.rpartition("/")[0] or "c"}, [text.encode()])
        manifest = folder.commit({"design": stored_text(design), "options": {"name": name}})
    return Export({"folder": os.fspath(output), **manifest})
