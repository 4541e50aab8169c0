"""A datapath's graphs as C functions."""

from collections import Counter
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from refmodel.datapath.datapath import MEMORIES, Datapath
from refmodel.datapath.graph import Graph, Node
from refmodel.exports.cmodel.names import Names

_INFIX = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
_RELATIONS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}
_LONGEST_INLINE = 60


class _Text(NamedTuple):
    """An expression, and whether it needs brackets as an operand."""

    text: str
    compound: bool = False

    def __str__(self) -> str:
        return f"({self.text})" if self.compound else self.text


def literal(value: int) -> str:
    """Any 64-bit integer."""
    if value == -(1 << 63):
        return "INT64_MIN"
    return str(value) if abs(value) < 1 << 31 else f"{'-' * (value < 0)}INT64_C({abs(value)})"


def function_body(graph: Graph, datapath: Datapath, rom: Callable[[tuple[int, ...]], str]) -> str:
    """The statements of a unit that reads `in` and writes `out`. `rom` names a table."""
    names, texts = Names(graph, datapath), dict[Node, _Text]()
    lines = [] if graph.inputs else ["(void)in;"]
    uses = Counter(arg for node in graph.nodes for arg in node.args)
    uses.update(node for nodes in graph.outputs.values() for node in nodes)
    # Compilers warn of a comparison whose outcome they can see in its operands.
    compared = {arg for node in graph.nodes if node.op in _RELATIONS for arg in node.args}
    compared |= {node.args[0] for node in graph.nodes if node.op in ("select", "not")}
    for node in graph.nodes:
        operands = [texts[arg] for arg in node.args]
        if node.op == "mux":
            entries = names.of(node)
            lines.append(
                f"const int64_t {entries}[] = {{{', '.join(x.text for x in operands[1:])}}};"
            )
            text = _Text(f"{entries}[{operands[0].text}]")
        elif node.op == "rom":
            text = _Text(f"(int64_t){rom(node.value)}[{operands[0].text}]")
        else:
            text = _expression(node, operands)
        is_int = node.op in ("select", "not", *_RELATIONS)  # and as an operand, it could overflow
        wanted = node in names.given or node in compared or uses[node] > 1 or is_int
        if node.args and (wanted or len(text.text) > _LONGEST_INLINE):
            lines += (f"/* {quoted} */" for quoted in names.quote(node.place))
            lines.append(f"const int64_t {(name := names.of(node))} = {text.text};")
            text = _Text(name)
        texts[node] = text
    for name, nodes in graph.outputs.items():
        assign = "+=" if name == "tally" else "="
        lines += (f"out->{name}[{k}] {assign} {texts[node].text};" for k, node in enumerate(nodes))
    returned = [f"1 << LDPC_{name.upper()}" for name in MEMORIES if name in graph.outputs]
    lines.append(f"out->returned = {' | '.join(returned) or 0};")
    return "".join(f"    {line}\n" for line in lines)


def _expression(node: Node, operands: list[_Text]) -> _Text:
    op, plain = node.op, [operand.text for operand in operands]
    if op == "const":
        return _Text(literal(node.value), node.value < 0)
    if op == "input":
        return _Text("in->{}[{}]".format(*node.value))
    if op in _RELATIONS and node.args[0] is node.args[1]:
        return _Text(str(int(op in ("le", "eq"))))
    if symbol := _INFIX.get(op) or _RELATIONS.get(op):
        return _Text(f" {symbol} ".join(map(str, operands)), True)
    if op in ("neg", "not"):
        return _Text(f"{'-' if op == 'neg' else '!'}{operands[0]}", True)
    if op == "select":
        return _Text("{} ? {} : {}".format(*operands), True)
    if op in ("min", "max"):
        return _Text(reduce(lambda a, b: f"ldpc_{op}({a}, {b})", plain))
    return _Text(f"ldpc_{op}({', '.join(plain)})")
