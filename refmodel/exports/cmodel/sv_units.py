"""A datapath's graphs as combinational SystemVerilog modules."""

from collections.abc import Iterator

from refmodel.datapath.datapath import Datapath
from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.graph import Graph, Node
from refmodel.exports.cmodel.names import Names

# Every operand is signed, and a wire is wide enough for its bounds, so nothing here overflows.
_FORMS = {
    "sub": "{0} - {1}",
    "neg": "-{0}",
    "mul": "{0} * {1}",
    "floordiv": "{0} % {1} != 0 && ({0} < 0) != ({1} < 0) ? {0} / {1} - 1 : {0} / {1}",
    "mod": "{0} % {1} != 0 && ({0} < 0) != ({1} < 0) ? {0} % {1} + {1} : {0} % {1}",
    "lshift": "{0} <<< {1}",
    "rshift": "{0} >>> {1}",
    "not": "{0} == 0",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "eq": "{0} == {1}",
    "ne": "{0} != {1}",
    "abs": "{0} < 0 ? -{0} : {0}",
    "clip": "{0} > {2} ? ({1} > {2} ? {1} : {2}) : {0} < {1} ? {1} : {0}",
    "wrap": "{0}",  # the wire drops the high bits
    "select": "{0} != 0 ? {1} : {2}",
}
_JOINED = {"add": " + ", "and": " & ", "or": " | ", "xor": " ^ "}


def _bits(low: int, high: int) -> int:
    return max(high, ~low, 0).bit_length() + 1


def _literal(value: int, bits: int = 0) -> str:
    bits = bits or _bits(value, value)
    return f"{bits}'sd{value}" if value >= 0 else f"{bits}'sh{value % (1 << bits):x} /* {value} */"


def module(name: str, graph: Graph, datapath: Datapath) -> str:
    """Each input and output is a bus with its first entry in the lowest bits."""
    inputs: dict[str, list[Node]] = {}
    for node in sorted((n for n in graph.nodes if n.op == "input"), key=lambda n: n.value):
        inputs.setdefault(node.value[0], []).append(node)
    words = {port: _word(nodes) for port, nodes in inputs.items()}
    ports = [
        _port("input ", port, _count(graph, port, nodes), *words[port])
        for port, nodes in inputs.items()
    ]
    wires, texts = _Wires(graph, datapath), dict[Node, str]()
    for node in graph.nodes:
        if node.op == "const":
            texts[node] = _literal(node.value)
        elif node.op == "input":
            (port, k), (bits, signed) = node.value, words[node.value[0]]
            field = f"{port}[{k * bits}+:{bits}]"
            texts[node] = wires.add(
                node, f"$signed({field})" if signed else field, f"{port}_{k}_in"
            )
        else:
            texts[node] = wires.of(node, [texts[arg] for arg in node.args])
    for port, nodes in graph.outputs.items():
        stored = port in datapath.memories and datapath.format.of(port)
        bits, signed = (stored.width, stored.signed) if stored else _word(list(nodes))
        ports.append(_port("output", f"new_{port}", len(nodes), bits, signed))
        wires.lines += (
            f"assign new_{port}[{k * bits}+:{bits}] = {texts[node]};"
            for k, node in enumerate(nodes)
        )
    head = "".join(f"    {port}\n" for port in _listed(ports))
    return f"module {name} (\n{head});\n" + "".join(f"  {x}\n" for x in wires.lines) + "endmodule\n"


def _word(nodes: list[Node]) -> tuple[int, bool]:
    low, high = min(node.low for node in nodes), max(node.high for node in nodes)
    return max(_bits(low, high) - (low >= 0), 1), low < 0


def _count(graph: Graph, port: str, nodes: list[Node]) -> int:
    by_edge = f"{port}[]" in FUNCTIONS[graph.function].inputs
    return graph.weight if by_edge else int(nodes[-1].value[1]) + 1


def _port(direction: str, name: str, count: int, bits: int, signed: bool) -> str:
    kind = "two's complement" if signed else "unsigned"
    return f"{direction} wire [{count * bits - 1}:0] {name}\0  // {count} of {bits} bits, {kind}"


def _listed(ports: list[str]) -> Iterator[str]:
    for k, port in enumerate(ports, 1):
        yield port.replace("\0", "," * (k < len(ports)))


class _Wires:
    def __init__(self, graph: Graph, datapath: Datapath) -> None:
        self.names, self.lines = Names(graph, datapath), list[str]()
        self._pairs: dict[tuple[str, str, str], str] = {}

    def add(self, node: Node, text: str, name: str = "", bits: int = 0) -> str:
        name, bits = name or self.names.of(node), bits or _bits(node.low, node.high)
        if node.args:
            self.lines += (f"// {quoted}" for quoted in self.names.quote(node.place))
        self.lines.append(f"wire signed [{bits - 1}:0] {name} = {text};")
        return name

    def of(self, node: Node, operands: list[str]) -> str:
        if node.op in _FORMS:
            return self.add(node, _FORMS[node.op].format(*operands))
        if node.op in _JOINED:
            return self.add(node, _JOINED[node.op].join(operands))
        if node.op in ("min", "max"):
            return self._extreme(node, operands)
        bits, index = _bits(node.low, node.high), node.args[0]
        table = [_literal(x) for x in node.value] if node.op == "rom" else operands[1:]
        self.lines.append(f"reg signed [{bits - 1}:0] {(name := self.names.of(node))};")
        self.lines.append(f"always @* case ({operands[0]})")
        self.lines += (f"  {k}: {name} = {table[k]};" for k in range(index.low, index.high))
        self.lines += [f"  default: {name} = {table[index.high]};", "endcase"]
        return name

    def _extreme(self, node: Node, operands: list[str]) -> str:
        bits = _bits(min(arg.low for arg in node.args), max(arg.high for arg in node.args))
        so_far, relation = operands[0], "<" if node.op == "min" else ">"
        for x in operands[1:]:
            if (node.op, so_far, x) not in self._pairs:
                text, name = (
                    f"{so_far} {relation} {x} ? {so_far} : {x}",
                    f"{node.op}{len(self._pairs)}",
                )
                self._pairs[node.op, so_far, x] = self.add(node, text, name, bits)
            so_far = self._pairs[node.op, so_far, x]
        return self.add(node, so_far)
