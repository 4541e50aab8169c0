"""How a graph arrives at one of its results, step by step, in the names that its text gives."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from refmodel.datapath.functions import COUNTS, FUNCTIONS, TALLIES
from refmodel.datapath.graph import Binding, Graph, Node, Place, Values, evaluate, needed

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
        self.values = evaluate(needed([*graph.nodes, *mentioned]), inputs)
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

    def _operands(self, node: Node) -> Sequence[Node]:
        """Those that count: of a choice, only what was chosen."""
        if node.op not in ("select", "mux"):
            return node.args
        chooser = self.values[node.args[0]]
        return node.args[0], node.args[2 - chooser if node.op == "select" else 1 + chooser]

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
        operands = [self._value(arg) for arg in node.args]
        bare = self._operation(node, operands, False).text if operands else value
        for forms in ((words, numbers), (numbers,), (bare,)):
            text = " = ".join(dict.fromkeys([name, *forms, value]))
            if len(text) <= _WIDTH:
                break
        if node.op == "select" and words not in forms:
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
            more = {arg for arg in fresh.pop().args if arg not in wanted}
            wanted |= more
            fresh += (arg for arg in more if arg not in self.named)
        for each in sorted(wanted, key=lambda each: each.number):
            text = self._value(each)
            if each.args and (each is node or each not in self.named):
                spelt = self._operation(each, [known[arg] for arg in each.args], by_name)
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

    def _operation(self, node: Node, args: list[_Text], by_name: bool) -> _Text:
        op = node.op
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
            return args[node.args.index(self._operands(node)[1])]
        if op == "rom":
            return _Text(f"table[{args[0].text}]")
        return _Text(f"{op}({', '.join(arg.text for arg in args)})")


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
