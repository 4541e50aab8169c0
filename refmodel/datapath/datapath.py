"""A design's datapath: the functions of its file, the rest from its keys, and their graphs."""

import ast
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath import compose
from refmodel.datapath.bounds import Bounds
from refmodel.datapath.functions import COUNTS, FUNCTIONS, unroll
from refmodel.datapath.graph import BUILT_IN, Graph
from refmodel.datapath.language import syntax
from refmodel.datapath.language.expressions import Scope
from refmodel.datapath.language.statements import Function, Unroller
from refmodel.datapath.language.values import List
from refmodel.datapath.settings import Check, Reweight, Variable, Widths
from refmodel.datapath.source import Source
from refmodel.errors import InputError
from refmodel.limits import MAX_UPDATES
from refmodel.support.python_text import tree_of

Constants: TypeAlias = tuple[tuple[str, Any], ...]

MEMORIES = ("c2v", "v2c", "posterior", "state")
STOP_RULES = {
    "syndrome": "on_syndrome",
    "crc": "on_crc",
    "unchanged": "on_unchanged",
    "on-the-fly": "on_the_fly",
}
_MAGNITUDES = {"widen": "widened", "clamp": "clamped", "wrap": "wrapped"}
_ON_ROWS = ("check", "layer", "parity")


def own_functions(source: Source | None) -> set[str]:
    """Those of `FUNCTIONS` that a file defines."""
    tree = syntax.parse(source.text, str(source)) if source else ast.Module([], [])
    return syntax.functions_of(tree).keys() & FUNCTIONS.keys()


@dataclass(frozen=True)
class Datapath:
    """All that decides what the units compute. `source` is the user's file, if there is one."""

    source: Source | None
    constants: Constants
    matrix: Matrix
    format: Widths
    check: Check
    variable: Variable
    reweight: Reweight
    schedule: str
    iterations: int
    first_test: int
    stop: str
    write_back: str

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def file(self) -> str | None:
        """`datapath.file`."""
        return self.source.name if self.source else None

    @cached_property
    def own(self) -> set[str]:
        """The functions that the user's file defines."""
        return own_functions(self.source)

    @cached_property
    def operations(self) -> tuple[str, ...]:
        """The functions that an iteration is made of."""
        return ("layer",) if self.schedule == "layered" else ("check", "variable")

    @cached_property
    def functions(self) -> tuple[str, ...]:
        """All that run. `write_back` is among them only if it may do more than overwrite."""
        merges = self.schedule == "layered" and (
            self.write_back != "overwrite" or "write_back" in self.own
        )
        return "load", *self.operations, *["write_back"] * merges, "decide", "parity", "stop"

    @property
    def own_in_use(self) -> list[str]:
        """Those of the file's functions that are run, by the decoder or by the built-in `layer`."""
        called = ["check"] if "layer" not in self.own else []
        return [f for f in FUNCTIONS if f in self.own and f in (*self.functions, *called)]

    def weights(self, function: str) -> list[int]:
        """The weights of the nodes that a function runs on, or 1 where they make no difference."""
        by_weight = function == "variable" or (function == "load" and self.asks("load", "weight"))
        if function in _ON_ROWS or by_weight:
            weights = self.matrix.column_weights if by_weight else self.matrix.row_weights
            return [int(w) for w in np.flatnonzero(np.bincount(weights)) if w]
        return [1]

    def asks(self, function: str, name: str) -> bool:
        """Whether a function has an input among its parameters, whether it needs it or not."""
        return name in syntax.parameters_of(self._function(function).tree)

    def graph(self, function: str, weight: int = 1) -> Graph:
        """What a function computes on a node of this weight."""
        if (function, weight) not in self._graphs:
            same = (
                weight
                if function in (*_ON_ROWS, "variable") or self.asks(function, "weight")
                else 1
            )
            self._graphs[function, weight] = self._unrolled(function, same)
        return self._graphs[function, weight]

    def graphs(self, function: str) -> list[Graph]:
        """A function's graph for each of its weights."""
        return [self.graph(function, weight) for weight in self.weights(function)]

    def reads(self, function: str) -> frozenset[str]:
        """The inputs that a function's results depend on, at any weight."""
        return frozenset(name for graph in self.graphs(function) for name in graph.inputs)

    def writes(self, function: str) -> tuple[str, ...]:
        """The memories that a function returns, at any weight. The others keep their values."""
        returned = {name for graph in self.graphs(function) for name in graph.outputs}
        return tuple(name for name in MEMORIES if name in returned)

    @cached_property
    def memories(self) -> tuple[str, ...]:
        """c2v, v2c, posterior and, if the file reads or writes it, state."""
        users = (*self.operations, "parity") if self.source else ()
        used = any("state" in (*self.reads(each), *self.writes(each)) for each in users)
        return MEMORIES if used else MEMORIES[:-1]

    @property
    def text(self) -> str:
        """One file that gives the same results with no arithmetic key, and no constant, set."""
        if self.source is None:
            return self.built_in
        own = compose.with_constants(self.source.text, dict(self.constants))
        return compose.joined(own, self.built_in)

    def constant(self, name: str) -> Any:
        """The value of one of the file's constants, with a list as a tuple. None if it has none."""

        def plain(value: Any) -> Any:
            value = value.entries if isinstance(value, List) else value
            return tuple(map(plain, value)) if isinstance(value, tuple) else value

        own = self.source and _own_scope(self.source, str(self.source), self.constants)
        return plain(own.variables.get(name)) if own else None

    def text_of(self, file: str) -> str:
        """The text that a `Place` with this file points into."""
        return self.source.text if self.source and file != BUILT_IN else self.built_in

    @property
    def rule(self) -> str | None:
        """`check.rule`, unless the file has a check of its own."""
        return None if self.own & {"check", self.operations[0]} else self.check.rule

    @property
    def has_integers(self) -> bool:
        """False under a rule that only the float model has."""
        return self.rule is None or self.rule in compose.words_in("rules")

    def require_integers(self) -> None:
        """Refuse such a rule."""
        if not self.has_integers:
            rules = compose.words_in("rules")
            raise InputError(
                f"check.rule is {self.check.rule}, which has no fixed-point form: use the float "
                f"model (--float, or decode_float), or one of {', '.join(rules)}"
            )

    def require_sound(self) -> None:
        """Unroll the file's functions now, so that their faults come before any work."""
        if self.source:
            _own_scope(self.source, str(self.source), self.constants)
        for function in self.own_in_use:
            self.graphs(function)

    @cached_property
    def built_in(self) -> str:
        """The text of the functions that the file leaves out."""
        check, variable, full = self.check, self.variable, self.format.range == "full"
        integers = check.rule in compose.words_in("rules")
        picks = {
            "rule": check.rule if integers else "min-sum",  # `graph` never gets that far
            "divide": check.rounding,
            "magnitude": _MAGNITUDES[self.format.most_negative if full else "widen"],
            "add_up": variable.adders,
            "weigh": self.reweight.mode,
            "variable": f"from_{variable.subtract_from}",
            "write_back": self.write_back,
            "decide": f"zero_is_{variable.zero_is}",
            "stop": STOP_RULES[self.stop],
        }
        wanted = [function for function in self.functions if function not in self.own]
        return compose.composed(wanted, picks, self._built_in_constants(), self._edits(), self.own)

    def _built_in_constants(self) -> dict[str, Any]:
        constants: dict[str, Any] = {}
        for stage in ("c2v", "v2c", "difference", "posterior"):
            word = self.format.of(stage)
            constants |= {f"{stage.upper()}_LOW": word.low, f"{stage.upper()}_HIGH": word.high}
        factors = {"ALPHA": self.check.alpha, "BETA": self.check.beta, "RHO": self.reweight.rho}
        for name, factor in factors.items():
            above, below = Fraction(factor).as_integer_ratio()
            constants |= {f"{name}_ABOVE": above, f"{name}_BELOW": below}
        if self.reweight.mode == "cycles":
            constants["REWEIGHTED"] = tuple(map(int, self.reweight.rows(self.matrix)))
        return constants | {"OFFSET": self.check.offset, "TABLE": self.check.table}

    def _edits(self) -> dict[str, str]:
        edits: dict[str, str] = {}
        if self.reweight.mode == "none":
            edits |= {"weigh(c2v, rows)": "c2v", ", rows: list[int]": ""}
        if self.source and "check" in self.own:
            tree = syntax.functions_of(syntax.parse(self.source.text, str(self.source)))["check"]
            ports = FUNCTIONS["check"].inputs
            asked = [p for p in ports if p.removesuffix("[]") in syntax.parameters_of(tree)]
            names = {port.removesuffix("[]"): port.endswith("[]") for port in asked}
            more = "".join(f", {name}" for name in names if name not in ("v2c", "c2v"))
            # It gets copies, since it may change its lists; and a c2v that it leaves out is kept.
            call = ", ".join(f"{n}=list({n})" if many else f"{n}={n}" for n, many in names.items())
            edits["check(v2c=v2c)"] = f'{{"c2v": c2v, **check({call})}}'
            edits["layer(posterior: list[int], c2v: list[int]"] = f"layer(posterior, c2v{more}"
        return edits

    @cached_property
    def _graphs(self) -> dict[tuple[str, int], Graph]:
        return {}

    def _function(self, name: str) -> Function:
        own = self.source and _own_scope(self.source, str(self.source), self.constants)
        if own and name in self.own:
            return _defined(own, name, str(self.source))
        check = own.variables["check"] if own and "check" in self.own else None
        return _defined(_built_in_scope(self.built_in, check), name, BUILT_IN)

    def _unrolled(self, function: str, weight: int) -> Graph:
        if function in ("check", "layer"):
            self.require_integers()
        definition = self._function(function)
        counts = frozenset(name for name in COUNTS if self.asks("stop", name))
        bounds = {
            name: self._bounds(name, function) for name in syntax.parameters_of(definition.tree)
        }
        bounds |= {name: self._bounds(name, function) for name in _ALWAYS_BOUNDED}
        if function == "stop":
            bounds |= self._tally_bounds(bool(bounds.keys() & {"tally", "history"}))
        return _unroll(definition, weight, tuple(bounds.items()), counts)

    def _bounds(self, name: str, function: str) -> Bounds:
        stage = {"stored": "posterior", "read": "posterior", "old_c2v": "c2v"}.get(name, name)
        if stage in ("channel", *MEMORIES):
            word = self.format.of(stage)
            return word.low, word.high
        matrix = self.matrix
        if name == "column_weights":
            weights = matrix.column_weights[matrix.edge_column]
            return int(weights.min()), int(weights.max())
        if name == "iteration" and function in ("parity", "stop"):
            return min(self.first_test, 1), self.iterations
        if name == "zero_is":
            return self.variable.zero_is, self.variable.zero_is
        rows = int(matrix.edge_row[-1]) + 1
        counts = {"row": rows, "rows": rows, "block_row": -(-rows // (matrix.lifting or 1))}
        counts |= {"column": matrix.columns, "iteration": self.iterations}
        return 0, counts.get(name, 2) - 1

    def _tally_bounds(self, own_tallies: bool) -> dict[str, Bounds]:
        matrix = self.matrix
        calls = dict.fromkeys(self.operations, matrix.edges)
        if self.schedule in ("flooding", "layered"):
            calls = {name: matrix.columns if name == "variable" else matrix.rows for name in calls}
        elif self.schedule == "overlapping":
            calls = dict.fromkeys(calls, MAX_UPDATES)
        bounds = {
            "syndrome": (0, matrix.rows),
            f"tally{COUNTS['changed']}": (0, matrix.columns),
            f"tally{COUNTS['odd_rows']}": (0, calls[self.operations[0]]),
        }
        for place in range(min(COUNTS.values()) if own_tallies else 0):
            low = high = 0
            for function, count in (calls | {"decide": matrix.columns}).items():
                tallies = [
                    g.outputs.get("tally", ())[place : place + 1] for g in self.graphs(function)
                ]
                low += count * min([0, *(node.low for each in tallies for node in each)])
                high += count * max([0, *(node.high for each in tallies for node in each)])
            if max(high, ~low).bit_length() > 63:
                raise InputError(
                    f"{self.source}, line {self._function('stop').tree.lineno}: the sum in "
                    f"tally[{place}] can need more than 64 bits; clip what is returned there"
                )
            bounds[f"tally{place}"] = low, high
        return bounds


_ALWAYS_BOUNDED = ("channel", *MEMORIES, "hard", "previous", "zero_is")


def _defined(scope: Scope, name: str, file: str) -> Function:
    function = scope.variables[name]
    if not isinstance(function, Function) or function.tree.name != name:
        raise InputError(f"{file}: {name} is given another meaning after its def; rename one")
    return function


@lru_cache(maxsize=256)
def _own_scope(source: Source, file: str, constants: Constants) -> Scope:
    scope, unroller = Scope({}, None, file), Unroller()
    tree = syntax.parse(source.text, file)
    with unroller.placing_refusals():
        unroller.define(tree, scope, dict(constants))
    return scope


@lru_cache(maxsize=256)
def _built_in_scope(text: str, check: Function | None) -> Scope:
    scope = Scope({"check": check} if check else {}, None, BUILT_IN)
    Unroller().define(tree_of(text), scope, {})
    return scope


@lru_cache(maxsize=2048)
def _unroll(
    function: Function, weight: int, bounds: tuple[tuple[str, Bounds], ...], counts: frozenset[str]
) -> Graph:
    """Equal designs get the very same graph, so that it can be the key of a cache."""
    return unroll(function, weight, dict(bounds), counts)
