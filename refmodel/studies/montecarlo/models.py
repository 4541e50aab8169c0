"""The decoders that are measured, and what identifies their results."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from refmodel.codes.code import Code
from refmodel.design import Design
from refmodel.design.design import float_twin
from refmodel.design.keys import ADAPTIVE, NAMING_THE_CODE
from refmodel.design.text import literal, settings_of, sources_of
from refmodel.hardware.timing import timing_settings

_ONLY_IN_FIXED_POINT = (
    "format.",
    "quantiser.",
    "check.rounding",
    "check.table",
    "variable.adders",
    "variable.subtract_from",
)


def _code_digest(code: Code) -> str:
    """Identifies a code by what it is, whatever its file is called."""
    digest = hashlib.sha256(f"{code.matrix.digest} {code.matrix.lifting} ".encode())
    digest.update(code.transmitted.astype("<i4").tobytes() + code.filler.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Model:
    """A design's integer decoder, or its float model."""

    design: Design
    floating: bool = False

    @cached_property
    def settings(self) -> dict[str, str]:
        """Everything that the counts depend on. Models with equal settings share their results."""
        design = float_twin(self.design) if self.floating else self.design
        ignored: tuple[str, ...] = NAMING_THE_CODE
        if self.floating:
            ignored += _ONLY_IN_FIXED_POINT
        if design.decoder.schedule not in ADAPTIVE:  # their cycles are counted frame by frame
            ignored += ("hardware.",)
        kept = {n: v for n, v in settings_of(design).items() if not n.startswith(ignored)}
        kept |= timing_settings(design)
        kept |= {name: source.digest for name, source in sources_of(design).items()}
        if self.floating and design.check.rule == "offset":
            kept["check.offset"] = design.check.offset * design.quantiser.step
        return {
            "code": _code_digest(design.code),
            "arithmetic": "float" if self.floating else "fixed",
            **{name: literal(value).strip('"') for name, value in kept.items()},
        }
