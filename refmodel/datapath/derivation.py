"""How a graph arrives at one of its results, step by step, in the names that its text gives."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from refmodel.datapath.functions import COUNTS, FUNCTIONS, TALLIES
from refmodel.datapath.graph import (
    BUILT_IN,
    Binding,
    Call,
    Graph,
    Node,
    Place,
    Values,
    evaluate,
    needed,
)

# Each operator's sign, and how tightly it binds.
_OPERATORS = {"lt": ("<", 2), "le": ("<=", 2), "eq": ("==", 2), "ne": ("!=", 2)}
_OPERATORS |= {"or": ("|", 3), "xor": ("^", 4), "and": ("&", 5), "lshift": ("<<", 6)}
_OPERATORS |= {"rshift": (">>", 6), "add": ("+", 7), "sub": ("-", 7), "mul": ("*", 8)}
_OPERATORS |= {"floordiv": ("//", 8), "mod": ("%", 8)}
_ATOM = 10
_WIDTH = 84  # of a step
_REPEATS = 3  # a line that runs more often than this gets one step for all
_ENTRY = re.compile(r"(.+)\[(\d+)\]")


class Step(NamedTuple):
    """A line of working, or else the name and the `row` of a list with an entry for each edge."""

    place: Place | None
    text: str
    row: Sequence[int] = ()


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text


class _Result(NamedTuple):
    """What a call returned, or the entry of it that `entry` spells, such as `[1]`."""

    call: Call
    entry: str
    operands: Sequence[Node]


class Derivation:
    """That of entry `place` of an `output`. `is_parameter` tells where a helper takes a value."""

    def __init__(
        self,
        graph: Graph,
        inputs: Values,
        output: str,
        place: int,
        is_parameter: Callable[[Place], bool],
    ) -> None:
        self.graph, self.output, self.place = graph, output, place
        self.root = graph.outputs[output][place]
        mentioned = [node for each in graph.bindings for node in (each.node, *each.when)]
        mentioned += (x for call in graph.calls for x in _nodes([*call.arguments, call.when]))
        self.values = evaluate(needed([*graph.nodes, *mentioned]), inputs)
        taken = (call for call in graph.calls if all(self.values[flag] for flag in call.when))
        self.results = dict([each for call in taken for each in _results(call)][::-1])
        self.live = self._reached(lambda _: True)
        made = [
            each
            for each in graph.bindings
            if all(self.values[flag] for flag in each.when)
            and (each.name.endswith("()") or not is_parameter(each.place))
        ]
        self.rows = self._rows(made)
        listed = {each.node: each for row in self.rows for each in row}
        others = listed.keys() - {self._shown(row).node for row in self.rows}
        self.detailed = self._reached(lambda node: node not in others)
        self.named: dict[Node, Binding] = {}
        for each in (each for each in made if each.node.args and each.node in self.live):
            first = self.named.setdefault(each.node, listed.get(each.node, each))
            if first.name.endswith("()"):  # what a helper returns goes by its caller's name
                self.named[each.node] = first._replace(name=each.name)

    @property
    def reads(self) -> set[str]:
        """The inputs on which the result depends."""
        return {node.value[0] for node in needed([self.root]) if node.op == "input"}

    @property
    def counts(self) -> dict[str, int]:
        """The entries of `tally` and `history` on which it depends, as the text names them."""
        read = sorted((x for x in needed([self.root]) if x.op == "input"), key=lambda x: x.value)
        counted = (x for x in read if x.value[0] in ("tally", "history"))
        return {self._input(*x.value): self.values[x] for x in counted}

    def _args(self, node: Node) -> Sequence[Node]:
        """A helper's result is made from its arguments, in one step."""
        return self.results[node].operands if node in self.results else node.args

    def _chosen(self, node: Node) -> int:
        chooser = self.values[node.args[0]]
        return 2 - chooser if node.op == "select" else 1 + chooser

    def _operands(self, node: Node) -> Sequence[Node]:
        """Those that its step shows: of a list that the data indexes, only the entry chosen."""
        if node.op == "mux" and node not in self.results:
            return node.args[0], node.args[self._chosen(node)]
        return self._args(node)

    def _reached(self, enters: Callable[[Node], bool]) -> set[Node]:
        found, fresh = set[Node](), {self.root}
        while fresh:
            found |= fresh
            fresh = {arg for node in fresh if enters(node) for arg in self._operands(node)} - found
        return found

    def _rows(self, made: list[Binding]) -> list[list[Binding]]:
        """The lists of which the result needs several entries."""
        lists: dict[tuple[str, Place], dict[int, Binding]] = defaultdict(dict)
        for each in made:
            if entry := _ENTRY.fullmatch(each.name):
                lists[entry[1], each.place][int(entry[2])] = each
        rows, taken = [], set[Node]()
        for entries in lists.values():
            fresh = {each.node for each in entries.values() if each.node.args} - taken
            if sorted(entries) == list(range(self.graph.weight)) and len(fresh & self.live) > 1:
                rows.append([entries[k] for k in sorted(entries)])
                taken |= fresh
        return rows

    def _shown(self, row: list[Binding]) -> Binding:
        """The entry that is worked through: that of the edge in question, if it is needed."""
        return next(x for x in (row[self.place], *row) if x.node in self.live and x.node.args)

    def steps(self) -> Iterator[Step]:
        """In the order of execution. The last gives the result."""
        rows = {self._shown(row).node: row for row in self.rows}
        others = {each.node for row in self.rows for each in row}
        runs: dict[object, list[Binding]] = defaultdict(list)
        for node in sorted(self.named, key=lambda node: node.number):
            if node in rows or (node in self.detailed and node not in others):
                each = self.named[node]
                runs[node if node in rows else each.name, each.place].append(each)
        last: dict[Node, list[Binding]] = {}
        for run in runs.values():
            last |= {run[-1].node: run} if len(run) > _REPEATS else {x.node: [x] for x in run}
        for node in sorted(last.keys() - {self.root}, key=lambda node: node.number):
            name, place = last[node][0].name, last[node][0].place
            if len(last[node]) > 1:
                values = ", ".join(str(self.values[each.node]) for each in last[node])
                yield Step(place, f"{name} = {values} in turn")
            elif node in rows:
                base = name.rpartition("[")[0] or name
                yield Step(place, self._equation(name, node))
                yield Step(None, base, [self.values[each.node] for each in rows[node]])
            elif node is not self._unsaturated or name.partition("[")[0] != self.output:
                yield Step(place, self._equation(name, node))
        yield from self._ending()

    @property
    def _unsaturated(self) -> Node:
        """What the text returned, before its memory's range was applied."""
        saturated = self.root.op == "clip" and self.output not in ("hard", "stop", "converged")
        return self.root.args[0] if saturated else self.root

    def _ending(self) -> Iterator[Step]:
        root, raw = self.root, self._unsaturated
        place = next((self.named[n].place for n in (root, raw) if n in self.named), root.place)
        if raw is root:
            yield Step(place, self._equation(self.output, root))
            return
        own = raw not in self.named or self.named[raw].name.partition("[")[0] == self.output
        inside = self._spelt(raw, False).text if own else str(self.values[raw])
        if own and raw.op not in ("add", "sub") and raw.args:
            made = self.named[raw].place if raw in self.named else raw.place
            yield Step(made, self._equation(self.output, raw))
            inside = str(self.values[raw])
        text = f"{self.output} = sat_{self.output}({inside}) = {self.values[root]}"
        yield Step(place, text + self._outside(root))

    def _outside(self, node: Node) -> str:
        if node.op not in ("clip", "wrap") or self.values[node] == self.values[node.args[0]]:
            return ""
        x, *limits = (self.values[arg] for arg in node.args)
        if node.op == "wrap":
            return f", since {x} does not fit {limits[0]} bits"
        return f", since {x} is outside {limits[0]} to {limits[1]}"

    def _equation(self, name: str, node: Node) -> str:
        """With the operands by name and by value, as far as there is room."""
        spelt = (self._spelt(node, by_name) for by_name in (True, False))
        words, numbers = (each.within(3 * (each.binding == 2)) for each in spelt)  # x = (a == b)
        value = str(self.values[node])
        operands = [self._value(arg) for arg in self._args(node)]
        bare = self._operation(node, operands, False).text if operands else value
        calls = any(f"{each.call.helper}(" in words for each in self.results.values())
        for forms in ((words, numbers), *[(words, bare), (words,)] * calls, (numbers,), (bare,)):
            text = " = ".join(dict.fromkeys([name, *forms, value]))
            if len(text) <= _WIDTH:
                break
        if node.op == "select" and node not in self.results and words not in forms:
            flag = node.args[0]
            asked = self.named[flag].name if flag in self.named else self._spelt(flag, True).text
            return f"{text}, since {asked} is {'true' if self.values[flag] else 'false'}"
        return text + self._outside(node)

    def _value(self, node: Node) -> _Text:
        return _Text(str(self.values[node]), _ATOM - (self.values[node] < 0))

    def _spelt(self, node: Node, by_name: bool) -> _Text:
        known: dict[Node, _Text] = {}
        wanted, fresh = {node}, [node]
        while fresh:
            more = {arg for arg in self._args(fresh.pop()) if arg not in wanted}
            wanted |= more
            fresh += (arg for arg in more if arg not in self.named)
        for each in sorted(wanted, key=lambda each: each.number):
            text = self._value(each)
            if each.args and (each is node or each not in self.named):
                spelt = self._operation(each, [known[arg] for arg in self._args(each)], by_name)
                text = spelt if len(spelt.text) <= _WIDTH or each is node else text
            elif by_name and each.op != "const":
                text = _Text(self.named[each].name if each.args else self._input(*each.value))
            known[each] = text
        return known[node]

    def _input(self, name: str, k: int) -> str:
        if name == "history":
            return f"history[{k // TALLIES}][{k % TALLIES}]"
        if name == "tally":
            return next((count for count in COUNTS if COUNTS[count] == k), f"tally[{k}]")
        return f"{name}[{k}]" if f"{name}[]" in FUNCTIONS[self.graph.function].inputs else name

    def _call(self, result: _Result, args: list[_Text], by_name: bool) -> _Text:
        texts, spelt = dict(zip(result.operands, args, strict=True)), []
        for argument, name in zip(result.call.arguments, result.call.names, strict=True):
            if isinstance(argument, int | Node):
                spelt.append(texts[argument].text if isinstance(argument, Node) else str(argument))
            elif name and (by_name or not _nodes([argument])):
                spelt.append(name)
            else:
                spelt.append(str([self.values.get(x, x) for x in argument]))
        return _Text(f"{result.call.helper}({', '.join(spelt)}){result.entry}")

    def _operation(self, node: Node, args: list[_Text], by_name: bool) -> _Text:
        op, result = node.op, self.results.get(node)
        if result and (by_name or not _of_others(result.call)):
            return self._call(result, args, by_name)
        if op == "xor" and len(args) > 2:
            flags = [str(self.values[arg]) for arg in node.args]
            return _Text(f"odd({', '.join(flags)})" if node.high <= 1 else " ^ ".join(flags), 4)
        if op == "add" and by_name and len(args) == self.graph.weight > 2:
            name = args[0].text.partition("[")[0]
            if [arg.text for arg in args] == [f"{name}[{k}]" for k in range(len(args))]:
                return _Text(f"sum({name})")
        if op in _OPERATORS:
            return _joined(op, args)
        if op in ("neg", "not"):
            sign, binding = ("-", _ATOM) if op == "neg" else ("not ", 2)
            return _Text(sign + args[0].within(binding), binding - 1)
        if op == "select" and by_name:
            return _Text(f"{args[1].within(1)} if {args[0].within(1)} else {args[2].text}", 0)
        if op in ("select", "mux"):
            return args[self._chosen(node)]
        if op == "rom":
            return _Text(f"table[{args[0].text}]")
        return _Text(f"{op}({', '.join(arg.text for arg in args)})")


def _entries(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _nodes(values: Sequence[Any]) -> list[Node]:
    return [x for value in values for x in _entries(value) if isinstance(x, Node)]


def _of_others(call: Call) -> bool:
    """Each result of such a helper is one operation, which shows how the numbers give it."""
    return call.helper.endswith("_of_others")


def _results(call: Call) -> Iterator[tuple[Node, _Result]]:
    """The nodes that a call made, if it was given plain numbers."""
    plain = all(isinstance(x, int | Node) for each in call.arguments for x in _entries(each))
    if not plain or (_of_others(call) and call.file == BUILT_IN):
        return
    given = dict.fromkeys(_nodes(call.arguments))
    for k, node in enumerate(_entries(call.result)):
        if isinstance(node, Node) and node not in given:
            operands = node.args if _of_others(call) else list(given)
            if all(each.number < node.number for each in operands):
                yield node, _Result(call, "" if node is call.result else f"[{k}]", operands)


def _joined(op: str, args: list[_Text]) -> _Text:
    sign, binding = _OPERATORS[op]
    text = args[0].within(binding + (binding == 2) + 2 * (binding == 6))
    for arg in args[1:]:
        term = arg.within(binding + (op != "add"))
        if sign in "+-" and re.fullmatch(r"-\d+( [-+] .*)?", term):
            text += f" {'+-'[sign == '+']} {term[1:]}"
        else:
            text += f" {sign} {term}"
    return _Text(text, binding)
