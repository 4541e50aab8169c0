"""One frame of a vector file: stored values where its trace level has them, and else a replay."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property

from refmodel.engine.stepper import Stepper
from refmodel.engine.trace import Block, Outcome, Snapshot, Tracer, Writes, loaded
from refmodel.errors import InputError
from refmodel.hardware.memories import Memory
from refmodel.support.arrays import Bits, Ints
from refmodel.vectors.check.replay import stored_frames
from refmodel.vectors.layout import holds
from refmodel.vectors.read import Vectors, located, name_of, timing_of


def require_within(vectors: Vectors, what: str, value: int, count: int, owner: str) -> None:
    """Refuse an index past the end of what `owner` has."""
    if not value < count:
        held = f"{what}s 0 to {count - 1}" if count else f"no {what}s"
        raise InputError(f"{name_of(vectors)}: there is no {what} {value}: {owner} has {held}")


class StoredFrame:
    """The tracer gives each write its iteration and its rows or columns, which no file holds."""

    def __init__(self, vectors: Vectors, number: int) -> None:
        require_within(vectors, "frame", number, vectors.frames, "the file")
        self.mode, vectors, self.place = located(vectors, number)
        self.vectors, self.number, self.timing = vectors, number, timing_of(vectors)
        self.design = self.timing.design
        self.channel: Ints = next(stored_frames(vectors, self.place, self.place + 1)).channel[0]
        self.iterations, self.cycles = self.entry("iterations"), self.entry("cycles")
        self._tracer = Tracer(self.timing)
        replayed = next(r for r in self._tracer.run(self.channel, False) if isinstance(r, Outcome))
        if (replayed.iterations, replayed.cycles) != (self.iterations, self.cycles):
            raise InputError(
                f"{name_of(vectors)}: frame {number} does not replay to its stored length; "
                "refmodel check names the first difference"
            )

    def entry(self, name: str) -> int:
        """The frame's entry in a one-dimensional dataset of /frames."""
        return int(self.vectors[f"/frames/{name}"][self.place])

    def stores(self, level: str) -> bool:
        """Whether the file holds a trace level."""
        return holds(self.vectors.trace, level)

    def source(self, level: str) -> str:
        """Where a view's values come from."""
        return "stored" if self.stores(level) else "replayed"

    def start(self, axis: str) -> int:
        """The frame's first index along the `iteration` or the `cycle` axis."""
        first, length = self.entry(f"first_{axis}"), getattr(self, f"{axis}s")
        written = [f"/writes/{name}/data" for name in self.timing.ports][-1:]
        for path in ["/iterations/posterior"] if axis == "iteration" else written:
            if not 0 <= first <= len(self.vectors[path]) - length:
                name = name_of(self.vectors)
                raise InputError(f"{name}: /frames/first_{axis} points outside {path}")
        return first

    def snapshots(self) -> Iterator[dict[str, Ints]]:
        """The memories at the end of each iteration."""
        if self.stores("iterations"):
            first = self.start("iteration")
            for at in range(first, first + self.iterations):
                stored = {n: self.vectors[f"/iterations/{n}"][at] for n in self.timing.snapshots}
                kept = self.design.code.kept_edges
                yield {n: each if n == "posterior" else each[kept] for n, each in stored.items()}
        else:
            records = self._tracer.run(self.channel, False)
            yield from (record.values for record in records if isinstance(record, Snapshot))

    def tested(self, iterations: int, posterior: Ints) -> tuple[Bits, int]:
        """The hard decisions and the number of failing rows, from an iteration's posteriors.

        A datapath's own `decide` or `parity` may need more than those, and is replayed.
        """
        if self.design.datapath.own & {"decide", "parity"}:
            return self._tests[iterations]
        hard = self.design.variable.decisions(posterior)
        return hard, int(self.design.code.matrix.syndrome(hard).sum())

    @cached_property
    def _tests(self) -> list[tuple[Bits, int]]:
        stepper = Stepper(self.design)
        stepper.load(self.channel)
        verdicts = [stepper.test()]
        for _ in range(self.iterations):
            stepper.iterate()
            verdicts.append(stepper.test())
        return [(verdict.hard, verdict.syndrome) for verdict in verdicts]

    def blocks(self) -> Iterator[Block]:
        """The writes of every cycle, in order."""
        for block in self._tracer.run(self.channel):
            if isinstance(block, Block):
                yield self._as_stored(block) if self.stores("writes") else block

    def _as_stored(self, block: Block) -> Block:
        first = self.start("cycle") + block.first_cycle
        part = slice(first, first + block.cycles)

        def stored(kind: str, ports: dict[str, Writes]) -> dict[str, Writes]:
            return {
                name: dataclasses.replace(port, data=self.vectors[f"/{kind}/{name}/data"][part])
                for name, port in ports.items()
            }

        writes, reads = stored("writes", block.writes), stored("reads", block.reads)
        return dataclasses.replace(block, writes=writes, reads=reads)

    @cached_property
    def loaded(self) -> dict[str, Ints]:
        """The channel values, and each memory's before cycle 0, by edge or column."""
        values = loaded(self.design, self.channel)
        memories = {name: values[each.stores] for name, each in self.timing.memories.items()}
        return memories | {"channel": self.channel}

    def memory(self, name: str) -> Memory:
        """The memory of this name, or the one that the channel values are laid out as."""
        if name not in self.loaded:
            names = ", ".join(self.loaded)
            raise InputError(f"{name_of(self.vectors)}: has no {name} memory, only {names}")
        return self.timing.memories["posterior" if name == "channel" else name]
