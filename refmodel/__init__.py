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
    from refmodel.design import Design, load_design
    from refmodel.support.errors import InputError

# Loaded on first use, so that the command line starts fast.
_HOMES = {
    "Design": "design",
    "InputError": "support.errors",
    "load_design": "design",
}

__all__ = ["Design", "InputError", "load_design"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'refmodel' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"refmodel.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
