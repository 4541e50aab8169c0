"""A graph's nodes under the user's own names, with the lines that they came from."""

import re
from collections.abc import Iterable

from refmodel.datapath.datapath import Datapath
from refmodel.datapath.graph import Graph, Node, Place


class Names:
    """Each name ends in an underscore or in one and a number, so that none is a keyword."""

    def __init__(self, graph: Graph, datapath: Datapath) -> None:
        self._datapath, self._taken = datapath, set[str]()
        self._quoted: set[tuple[str, int]] = set()
        self.given: dict[Node, str] = {}
        for binding in graph.bindings:
            self.given.setdefault(binding.node, binding.name)
        for site in graph.sites:
            if site.kind == "clip" and site.name:
                self.given.setdefault(site.node, site.name)

    def of(self, node: Node) -> str:
        """A new identifier for a node."""
        words = re.findall(r"[A-Za-z0-9]+", self.given.get(node, node.op))
        stem = "_".join(words if words and words[0][0].isalpha() else ["x", *words])
        name, number = stem if re.search(r"_\d+$", stem) else f"{stem}_", 1
        while name in self._taken:
            name, number = f"{stem}_v{number}_", number + 1
        self._taken.add(name)
        return name

    def quote(self, place: Place | None) -> Iterable[str]:
        """The text of a line, fit for a comment, the first time that it is asked for."""
        if place is None or place[:2] in self._quoted:
            return
        self._quoted.add(place[:2])
        line = self._datapath.text_of(place.file).split("\n")[place.line - 1]
        yield f"line {place.line}: {comment(line.strip())}"


def comment(text: str) -> str:
    """Text that stays text between /* and */, or after //, in C and in SystemVerilog."""
    plain = re.sub(r"[^ -~]|[\\`]", "?", text[:200])
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)
