"""A bit-exact, cycle-exact model of folded LDPC decoders.

The names here are the whole public API. Everything in the submodules may change in any release.

>>> import refmodel
>>> design = refmodel.load_design(overrides={"format.message": 5})
>>> channel = refmodel.quantise(design, [[3.0] * 648])
>>> refmodel.decode(design, channel).iterations.tolist()
[1]
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from refmodel.api.check import check
    from refmodel.api.cmodel import cmodel
    from refmodel.api.compare import compare
    from refmodel.api.encode import encode
    from refmodel.api.export import export
    from refmodel.api.floor import floor
    from refmodel.api.frames import frames
    from refmodel.api.schedule import schedule
    from refmodel.api.scoreboard import Scoreboard
    from refmodel.api.simulate import simulate
    from refmodel.api.study import study
    from refmodel.api.thresholds import thresholds
    from refmodel.channel.llr import quantise, quantize
    from refmodel.comparison.outcome import Comparison, Mismatch
    from refmodel.design import Design, load_design
    from refmodel.engine.decode import decode, decode_float
    from refmodel.errors import InputError
    from refmodel.reference.result import Result
    from refmodel.vectors.read import Vectors, open_vectors
    from refmodel.vectors.write import write_vectors

__all__ = [
    "Comparison",
    "Design",
    "InputError",
    "Mismatch",
    "Result",
    "Scoreboard",
    "Vectors",
    "check",
    "cmodel",
    "compare",
    "decode",
    "decode_float",
    "encode",
    "export",
    "floor",
    "frames",
    "load_design",
    "open_vectors",
    "quantise",
    "quantize",
    "schedule",
    "simulate",
    "study",
    "thresholds",
    "write_vectors",
]

# Loaded on first use, so that the command line starts fast.
_HOMES = {
    "Comparison": "comparison.outcome",
    "Design": "design",
    "InputError": "errors",
    "Mismatch": "comparison.outcome",
    "Result": "reference.result",
    "Scoreboard": "api.scoreboard",
    "Vectors": "vectors.read",
    "check": "api.check",
    "cmodel": "api.cmodel",
    "compare": "api.compare",
    "decode": "engine.decode",
    "decode_float": "engine.decode",
    "encode": "api.encode",
    "export": "api.export",
    "floor": "api.floor",
    "frames": "api.frames",
    "load_design": "design",
    "open_vectors": "vectors.read",
    "quantise": "channel.llr",
    "quantize": "channel.llr",
    "schedule": "api.schedule",
    "simulate": "api.simulate",
    "study": "api.study",
    "thresholds": "api.thresholds",
    "write_vectors": "vectors.write",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'refmodel' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"refmodel.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
