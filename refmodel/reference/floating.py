"""The float twin of the built-in datapath, with the inputs and outputs of its functions."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from refmodel.datapath import odd, others
from refmodel.datapath.floating import CEILING, FloatingPoint
from refmodel.datapath.functions import COUNTS
from refmodel.design import Design


class FloatUnits:
    """Doubles in place of integers, for a design with no datapath file."""

    def __init__(self, design: Design) -> None:
        self.datapath = design.datapath
        self.arithmetic = FloatingPoint(design.check, design.quantiser.step)
        weighted = design.reweight.rows(design.code.matrix)
        self.rho = [design.reweight.rho if on else Fraction(1) for on in weighted]

    def limited(self, llr: float) -> float:
        """A channel value."""
        return max(-CEILING, min(float(llr), CEILING))

    def run(
        self, function: str, weight: int, inputs: Mapping[str, Sequence[Any]]
    ) -> Mapping[str, Sequence[Any]]:
        """As the function's graph would, on integers."""
        if function == "load":
            return {"posterior": inputs["channel"], "v2c": inputs["channel"]}
        if function == "check":
            c2v = [self.arithmetic.check(rest) for rest in others(inputs["v2c"])]
            return {"c2v": c2v, "tally": _count("odd_rows", odd(x < 0 for x in inputs["v2c"]))}
        if function == "variable":
            rho = [self.rho[row] for row in inputs["rows"]]
            total, v2c = self.arithmetic.variable(inputs["channel"][0], inputs["c2v"], rho)
            return {"posterior": [total], "v2c": v2c}
        if function == "layer":
            v2c = [p - r for p, r in zip(inputs["posterior"], inputs["c2v"], strict=True)]
            c2v = list(self.run("check", weight, {"v2c": v2c})["c2v"])
            posterior = [t + r for t, r in zip(v2c, c2v, strict=True)]
            tally = _count("odd_rows", odd(p < 0 for p in inputs["posterior"]))
            return {"posterior": posterior, "c2v": c2v, "v2c": v2c, "tally": tally}
        if function == "write_back":
            return {"posterior": [inputs["stored"][0] + inputs["c2v"][0] - inputs["old_c2v"][0]]}
        if function == "decide":
            total = inputs["posterior"][0]
            hard = int(total < 0) if total else self.datapath.variable.zero_is
            return {"hard": [hard], "tally": _count("changed", hard != inputs["previous"][0])}
        return self.datapath.graph(function, weight)(inputs)


def _count(name: str, flag: bool) -> list[int]:
    return [0] * COUNTS[name] + [int(flag)]
