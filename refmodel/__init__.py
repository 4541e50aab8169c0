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
    from refmodel.channel.llr import quantise, quantize
    from refmodel.design import Design, load_design
    from refmodel.engine.decode import decode, decode_float
    from refmodel.model.result import Result
    from refmodel.support.errors import InputError
    from refmodel.vectorfile.read import Vectors, open_vectors
    from refmodel.vectorfile.write import write_vectors
    from refmodel.verify.compare import compare
    from refmodel.verify.outcome import Comparison, Mismatch
    from refmodel.verify.scoreboard import Scoreboard

__all__ = [
    "Comparison",
    "Design",
    "InputError",
    "Mismatch",
    "Result",
    "Scoreboard",
    "Vectors",
    "compare",
    "decode",
    "decode_float",
    "load_design",
    "open_vectors",
    "quantise",
    "quantize",
    "write_vectors",
]

# Loaded on first use, so that the command line starts fast.
_HOMES = {
    "Comparison": "verify.outcome",
    "Design": "design",
    "InputError": "support.errors",
    "Mismatch": "verify.outcome",
    "Result": "model.result",
    "Scoreboard": "verify.scoreboard",
    "Vectors": "vectorfile.read",
    "compare": "verify.compare",
    "decode": "engine.decode",
    "decode_float": "engine.decode",
    "load_design": "design",
    "open_vectors": "vectorfile.read",
    "quantise": "channel.llr",
    "quantize": "channel.llr",
    "write_vectors": "vectorfile.write",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'refmodel' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"refmodel.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
