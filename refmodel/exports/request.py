"""What to export, and in what form."""

from dataclasses import dataclass, field

from refmodel.errors import InputError
from refmodel.exports.source import Source
from refmodel.exports.tables.check_word import require_compressible
from refmodel.exports.tables.table import Table
from refmodel.exports.tables.traces import MEMORIES
from refmodel.hardware import Timing
from refmodel.support.ranges import Ranges
from refmodel.vectors.layout import holds
from refmodel.vectors.read import name_of

BY_CYCLE = frozenset({"log", "vcd"})
_USUAL = frozenset({"c2v", "v2c", "posterior", "channel"})
_UNPACKED = frozenset({"csv", "mat", "c", *BY_CYCLE})


@dataclass(frozen=True)
class Request:
    """The command's options. `trace` is the file's unless given, and `check_word` `encoding`."""

    formats: tuple[str, ...] = ("readmemh",)
    frames: Ranges = field(default_factory=Ranges)
    cycles: Ranges = field(default_factory=Ranges)
    memories: tuple[str, ...] = ()  # all that there are, unless given
    trace: str | None = None
    encoding: str = "twos-complement"
    check_word: str | None = None
    pack: str = "value"
    rom_pack: str = "entry"

    @property
    def c2v_encoding(self) -> str:
        """The form of a check's messages."""
        return self.check_word or self.encoding

    def memories_of(self, timing: Timing) -> list[str]:
        """The memories whose traces are wanted."""
        held = (name for name in MEMORIES if name in (*timing.memories, "channel"))
        return [name for name in held if name in self.memories or not self.memories]

    def pack_of(self, table: Table) -> str:
        """What one line of a table's file holds."""
        return self.rom_pack if table.rom else self.pack

    def level(self, stored: str) -> str:
        """The trace level to export from a file of this one: deep enough for what was chosen."""
        wants_writes = bool(BY_CYCLE & set(self.formats)) or self.cycles != Ranges()
        if self.trace and wants_writes and not holds(self.trace, "writes"):
            raise InputError(
                f"--trace {self.trace} has no cycles, which --cycles, a log and a VCD all need; "
                "use --trace writes"
            )
        level = self.trace or ("writes" if wants_writes and not holds(stored, "writes") else stored)
        if self.memories and not {*self.memories} >= _USUAL and level == "io":
            raise InputError(
                "--memory chooses among traces, and there are none; add --trace writes"
            )
        return level

    def require_possible(self, source: Source) -> None:
        """Refuse a choice that the file lacks, and an option that would do nothing."""
        name, count, formats = name_of(source.vectors), source.vectors.frames, set(self.formats)
        if self.frames.last_named >= count:
            raise InputError(
                f"{name}: there is no frame {self.frames.last_named}: it has {count:,}, from 0"
            )
        if self.cycles != Ranges() and not source.length("cycles"):
            raise InputError(
                f"{name}: every chosen frame ends before cycle {self.cycles.runs[0][0]}"
            )
        chosen = self.memories_of(source.timing)
        for memory in (memory for memory in self.memories if memory not in chosen):
            raise InputError(f"{name}: has no {memory} memory")
        if formats & BY_CYCLE and source.timing.ports.keys().isdisjoint(chosen):
            names = " or ".join(chosen)
            raise InputError(
                f"no cycle writes the {names} memory, so a log or a VCD would be empty"
            )
        if formats == {"log"} and {self.encoding, self.c2v_encoding} != {"twos-complement"}:
            raise InputError("a write log holds signed decimal values, in no other encoding")
        if formats <= _UNPACKED and (self.pack, self.rom_pack) != (Request.pack, Request.rom_pack):
            raise InputError(f"--format {self.formats[0]} has no packed form")
        for timing in source.timings if self.c2v_encoding == "compressed" else ():
            require_compressible(timing, name, self.level(source.vectors.trace))
