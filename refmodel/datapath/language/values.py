"""The values of a datapath while it is unrolled, and how those of two branches are merged.

A number is an int or a node. A list's entries are kept in a heap, so that each arm of a branch on
the data can change its own copy.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from refmodel.datapath.builder import Builder, Number, Refusal
from refmodel.datapath.graph import Binding, Call, Node, Site

Value: TypeAlias = Any  # a number, a tuple, a dict, a function, or one of the classes below

DEPENDENT_LENGTH = "a list's length depends on the data here; give it the same length either way"


@dataclass(eq=False)
class List:
    """A list, with the entries that it was made with.

    One that was merged from others *is* one of its `origins`, and the data says which: the one
    whose number is `identity`. A change made under either name must show under the other.
    """

    entries: tuple[Value, ...]
    number: int
    identity: Number
    origins: frozenset["List"] = frozenset()
    constant: bool = False
    merged_into: list["List"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.origins = self.origins or frozenset([self])


@dataclass(eq=False)
class Stream:
    """A generator, `zip`, `enumerate` or `reversed`: lazy, and good for one pass."""

    entries: Iterator[Value]
    used: bool = field(default=False, init=False)


class Unset(NamedTuple):
    """What a variable holds when it cannot be read, and why."""

    cause: str


@dataclass(frozen=True)
class Sometimes:
    """An entry of a dict, or of a filtered comprehension, that is there only if `flag` is true."""

    flag: Number
    value: Value


@dataclass(frozen=True)
class Filtered:
    """A list comprehension with an `if` on the data. It can only be counted or reduced."""

    entries: tuple[Value, ...]


class AliasRead(Exception):
    """A list was read that may have been changed under another name, and that was not followed."""


Heap: TypeAlias = dict[List, Any]
_NOT_FOLLOWED = Unset("")


def is_tuple(value: Value) -> bool:
    """Whether it is a tuple of the datapath's own."""
    return type(value) is tuple


def kind_of(value: Value) -> str:
    """A value's kind, for a message."""
    kinds = {int: "number", Node: "number", List: "list", Filtered: "filtered list"}
    kinds |= {tuple: "tuple", dict: "dict", range: "range", Stream: "generator", str: "string"}
    return "a " + kinds.get(type(value), "function")


def _copying(entries: Iterator[Value], taken: list[Value]) -> Iterator[Value]:
    for entry in entries:
        taken.append(entry)
        yield entry


class Store(Builder):
    """The nodes and the lists of one unrolling."""

    def __init__(self, follow_aliases: bool = True) -> None:
        super().__init__()
        self._follow_aliases = follow_aliases
        self.heap: Heap = {}
        self.lists = 0
        self.assigning = ""
        self.sites: list[Site] = []
        self.bindings: list[Binding] = []
        self.calls: list[Call] = []

    def site(self, kind: str, x: Number) -> Number:
        """Note x as a place where a corner case lies."""
        if isinstance(x, Node) and self.place and kind in (x.op, "branch"):
            self.sites.append(Site(kind, x, self.assigning, self.place, self.when))
        return x

    def bind(self, name: str, value: Value) -> None:
        """Note the name that the text gives to a value."""
        self.charge()
        if isinstance(value, int | Node) and self.place:
            if isinstance(value, Node) or value.bit_length() < 64:
                self.bindings.append(Binding(name, self.node(value), self.place, self.when))
        elif is_tuple(value) or (isinstance(value, List) and not value.constant):
            entries = value if is_tuple(value) else self.heap.get(value, value.entries)
            for k, entry in enumerate(() if isinstance(entries, Unset) else entries):
                self.bind(f"{name}[{k}]", entry)

    def noted(self, value: Value) -> Value:
        """A list's entries as they are now, or a list that a generator's join as they are taken."""
        if isinstance(value, Stream):
            taken: list[Value] = []
            value.entries = _copying(value.entries, taken)
            return taken
        return self.heap.get(value, value.entries) if isinstance(value, List) else value

    def number(self, value: Value) -> Number:
        """A value that must be a number."""
        if isinstance(value, int | Node):
            return value
        raise Refusal(
            value.cause
            if isinstance(value, Unset)
            else f"this needs a number, not {kind_of(value)}"
        )

    def fixed(self, value: Value, what: str) -> int:
        """A number that must not depend on the data."""
        number = self.number(value)
        if isinstance(number, Node):
            raise Refusal(f"{what} depends on the data; use a constant, a table or an `if`")
        return number

    def flag(self, value: Value) -> Number:
        """Whether Python takes a value as true."""
        if isinstance(value, List | range) or is_tuple(value):
            return int(bool(self.entries(value)))
        if isinstance(value, Filtered):
            flags = [each.flag if isinstance(each, Sometimes) else 1 for each in value.entries]
            return self.apply("or", 0, *flags)
        return self.truth(self.number(value))

    def new_list(self, entries: Sequence[Value]) -> List:
        """A list that nothing else refers to yet."""
        self.lists += 1
        return List(tuple(entries), self.lists, self.lists)

    def _one_of(self, lists: Sequence[List], identity: Number, entries: Value) -> Value:
        if isinstance(entries, Unset):
            return entries
        self.lists += 1
        origins = frozenset().union(*(each.origins for each in lists))
        self.charge(entries=len(origins))
        merged = List(entries, self.lists, identity, origins)
        for origin in (each for each in origins if not each.constant):
            origin.merged_into.append(merged)
        return merged

    def entries(self, value: Value) -> Sequence[Value]:
        """A list, tuple or range as it now stands."""
        entries = self._entries(value, self.heap) if isinstance(value, List) else value
        if is_tuple(entries) or isinstance(entries, range):
            return entries
        if isinstance(entries, Unset | Filtered):
            raise Refusal(getattr(entries, "cause", DEPENDENT_LENGTH))
        raise Refusal(f"this needs a list, not {kind_of(value)}")

    def _entries(self, value: List, heap: Heap) -> tuple[Value, ...] | Unset:
        entries: tuple[Value, ...] | Unset = heap.get(value, value.entries)
        if entries is _NOT_FOLLOWED:
            raise AliasRead
        return entries

    def change(self, target: Value, entries: Sequence[Value]) -> None:
        """Give new entries to a list, and to each other one wherever the data makes it the same."""
        if not isinstance(target, List):
            raise Refusal(f"only a list can be changed, not {kind_of(target)}; make a new one")
        if any(origin.constant for origin in target.origins):
            raise Refusal("a constant cannot be changed; copy it with list(...)")
        self.charge(entries=len(entries))
        before, self.heap[target] = self.entries(target), tuple(entries)
        aliases = [each for origin in target.origins for each in (origin, *origin.merged_into)]
        self.charge(entries=len(aliases))
        for other in sorted(set(aliases) - {target}, key=lambda each: each.number):
            self.heap[other] = self._changed_too(other, target, before)

    def _changed_too(self, other: List, target: List, before: Sequence[Value]) -> Value:
        """The entries of a list that may be the target, which held `before` until just now."""
        if not self._follow_aliases:
            return _NOT_FOLLOWED
        held, after = self._entries(other, self.heap), self.collect(target)
        if isinstance(held, Unset) or not len(held) == len(before) == len(after):
            return Unset(DEPENDENT_LENGTH)
        pick = partial(self.pick, self.apply("eq", other.identity, target.identity))
        return tuple(
            own if new is old else self.merge([(own, self.heap), (new, self.heap)], pick)
            for own, old, new in zip(held, before, after, strict=True)
        )

    def iterate(self, value: Value, filtered: bool = False) -> Iterator[Value]:
        """Each entry in turn. Like Python, it sees changes that are made to a list meanwhile."""
        if isinstance(value, Stream):
            if value.used:
                raise Refusal("a generator or zip can be used only once; keep it in a list(...)")
            value.used = True
        entries = value.entries if isinstance(value, Stream | Filtered) else self._walk(value)
        for entry in entries:
            self.charge()
            if isinstance(entry, Sometimes) and not filtered:
                raise Refusal(DEPENDENT_LENGTH)
            yield entry

    def _walk(self, value: Value) -> Iterator[Value]:
        k = 0
        while entry := self.entries(value)[k : k + 1]:
            yield entry[0]
            k += 1

    def collect(self, value: Value, filtered: bool = False) -> Sequence[Value]:
        """All the entries at once."""
        if isinstance(value, Stream | Filtered | range):
            return tuple(self.iterate(value, filtered))
        entries = self.entries(value)
        self.charge(entries=len(entries))
        return entries

    def choose(self, flag: Number, yes: tuple[Value, Heap], no: tuple[Value, Heap]) -> Value:
        """One of two values, each with the heap that it belongs to."""
        return self.merge([yes, no], lambda arms: self.apply("select", flag, *arms))

    def merge(
        self, arms: Sequence[tuple[Value, Heap]], pick: Callable[[Sequence[Number]], Number]
    ) -> Value:
        """The value that is one of several of one shape, as `pick` chooses among numbers."""
        values = [value for value, _ in arms]
        self.charge(entries=len(arms))
        if all(value is values[0] for value in values):
            return values[0]
        kinds = {Node if type(value) is int else type(value) for value in values}
        if kinds == {Node}:
            return pick(values)
        if kinds == {dict}:
            return self._merge_dicts(arms, pick)
        if kinds == {tuple}:
            return self._merge_entries(arms, pick)
        if kinds == {List}:
            entries = self._merge_entries([(self._entries(*arm), arm[1]) for arm in arms], pick)
            return self._one_of(values, pick([value.identity for value in values]), entries)
        names = " or ".join(sorted({kind_of(value) for value in values}))
        unset = Unset(f"the data decides whether this is {names}; make it one kind of value")
        return next((value for value in values if isinstance(value, Unset)), unset)

    def _merge_entries(
        self, arms: Sequence[tuple[Value, Heap]], pick: Callable[[Sequence[Number]], Number]
    ) -> Value:
        if unset := next((entries for entries, _ in arms if isinstance(entries, Unset)), None):
            return unset
        if len({len(entries) for entries, _ in arms}) > 1:
            return Unset(DEPENDENT_LENGTH)
        return tuple(
            self.merge([(entries[k], heap) for entries, heap in arms], pick)
            for k in range(len(arms[0][0]))
        )

    def _merge_dicts(
        self, arms: Sequence[tuple[Value, Heap]], pick: Callable[[Sequence[Number]], Number]
    ) -> Value:
        merged = {}
        for key in dict.fromkeys(key for entries, _ in arms for key in entries):
            held = [(sometimes(entries[key]), heap) for entries, heap in arms if key in entries]
            stand_in = Sometimes(0, held[0][0].value), held[0][1]
            each = [(sometimes(d[key]), heap) if key in d else stand_in for d, heap in arms]
            flag = pick([entry.flag for entry, _ in each])
            value = self.merge([(entry.value, heap) for entry, heap in each], pick)
            if isinstance(value, List) and len(held) < len(arms):  # it outlives its arm's heap
                value = self._one_of([value], value.identity, self._entries(value, held[0][1]))
            merged[key] = value if flag == 1 else Sometimes(flag, value)
        return merged

    def merge_heaps(self, flag: Number, yes: Heap, no: Heap, lists: int) -> Heap:
        """The first so many lists, as one arm or the other left them. Later ones are gone."""
        self.charge(entries=len(yes) + len(no))
        heap = {each: entries for each, entries in {**yes, **no}.items() if each.number <= lists}
        for each in heap:
            arms = [(side.get(each, each.entries), side) for side in (yes, no)]
            if arms[0][0] is not arms[1][0]:
                heap[each] = self._merge_entries(arms, lambda x: self.apply("select", flag, *x))
        return heap

    def overlaid(self, under: Value, over: Value) -> Value:
        """A dict's entry, where the one that replaces it may be there only sometimes."""
        if not isinstance(over, Sometimes):
            return over
        below = sometimes(under)
        value = self.choose(over.flag, (over.value, self.heap), (below.value, self.heap))
        flag = self.apply("select", over.flag, 1, below.flag)
        return value if flag == 1 else Sometimes(flag, value)


def sometimes(entry: Value) -> Sometimes:
    """Any entry, with the flag that says whether it is there."""
    return entry if isinstance(entry, Sometimes) else Sometimes(1, entry)
