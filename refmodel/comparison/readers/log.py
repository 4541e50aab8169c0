"""The write log: `frame cycle memory unit address value...`, parsed a megabyte at a time."""

import re
from decimal import Decimal
from typing import NoReturn

import numpy as np

from refmodel.comparison.readers.chatter import WRITE, without_chatter
from refmodel.comparison.readers.dut import ABSENT, LARGEST, UNKNOWN, record_type
from refmodel.comparison.readers.spool import OUTPUTS, Spool
from refmodel.errors import InputError, brief, nearest
from refmodel.hardware.memories import NAMES
from refmodel.parsers.comments import without_comments
from refmodel.parsers.opening import File, size_of
from refmodel.parsers.tables.lines import text_blocks
from refmodel.support.arrays import Array, Flags, Ints
from refmodel.support.progress import progress

_FIELDS = ("frame", "cycle", "memory", "unit", "address")
_FORM = "frame cycle memory unit address value..."

_SEPARATORS = "\t\v\f,;|\"'"
_WORD = re.compile(f"[^ {_SEPARATORS}]+")
_UNKNOWN = re.compile(r"(?!0x\d)[-+]?[\dxzuw]*[xzuw][\dxzuw]*")
# Without its point or its sign, an exponent could be hex.
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*(?:e[-+]?\d{1,3})?|e[-+]\d{1,3})?")
_DIGITS = 9


def _translation() -> bytes:
    table = bytearray(bytes(range(256)).lower())
    table[:32] = b"?" * 10 + b"\n" + b"?" * 21
    for separator in _SEPARATORS.encode():
        table[separator] = ord(" ")
    return bytes(table)


_PLAIN = _translation()


def read_log(file: File, spool: Spool) -> None:
    """Put a log's writes in the spool."""
    done, hidden = 0, 0
    with progress("Reading the log", size_of(file)) as advance:
        for first, text in text_blocks(file):
            try:
                lines = _Lines(without_comments(text) if "#" in text else text, first, spool)
            except InputError:  # the rest is rare, and slow to look for
                lines = _Lines(without_chatter(text), first, spool)
            if len(lines.text) < len(text):
                hidden += _commented_out(text, lines.text)
            lines.store()
            advance(file.tell() - done)
            done = file.tell()
    if hidden:
        spool.skipped.append(f"{hidden:,} write{'s' * (hidden > 1)} in comments")


def _commented_out(text: str, kept: str) -> int:
    """How many lines lost what looks like a write."""
    lines = zip(text.split("\n"), kept.split("\n"), strict=True)
    return sum(len(WRITE.findall(a)) > len(WRITE.findall(b)) for a, b in lines if a != b)


def _names_of(spool: Spool) -> tuple[str, ...]:
    return *spool.timing.ports, *OUTPUTS


class _Lines:
    """A block of lines, as numbers. Line i has `counts[i]` words, from `words[heads[i]]` on."""

    def __init__(self, text: str, first: int, spool: Spool) -> None:
        self.text, self.first, self.spool = text, first, spool
        data = text.encode("ascii", "replace").translate(_PLAIN)
        codes = np.frombuffer(b" " + data + b"\n" + b" " * 8, np.uint8)
        starts, ends = _words(codes)
        # How many words come before each line, and so which lines have any.
        before = np.append(0, starts.searchsorted(np.flatnonzero(codes == ord("\n"))))
        used = np.flatnonzero(np.diff(before))
        self.heads, self.counts, self.lines = before[used], np.diff(before)[used], first + used

        at = self.heads + np.minimum(self.counts - 1, _FIELDS.index("memory"))
        self.names = _names(_names_of(spool), codes, starts[at], ends[at])
        faulty = (self.counts <= len(_FIELDS)) | (self.names < 0)
        ends[at] = starts[at] + 1  # a name is no number, so spend no time on its letters
        self.words, odd = _numbers(codes, starts, ends)
        odd[at] = False
        for index in np.flatnonzero(odd).tolist():
            value = _unusual(data[starts[index] - 1 : ends[index] - 1].decode("latin-1"))
            if value is None:
                faulty[self.heads.searchsorted(index, "right") - 1] = True
                break
            self.words[index] = value
        self.words = np.append(self.words, np.full(len(_FIELDS), ABSENT, np.int32))
        self.frames, self.cycles, _, self.units, self.addresses = (
            self.words[self.heads + k] for k in range(len(_FIELDS))
        )
        faulty |= (self.frames == UNKNOWN) | (self.cycles == UNKNOWN) | (self.units == UNKNOWN)
        faulty |= self._overfull()
        if faulty.any():
            self._refuse(int(faulty.argmax()))

    def _overfull(self) -> Flags:
        """The lines with more values than there are places for."""
        spool = self.spool
        room = [spool.columns if name == "hard" else spool.lanes[name] for name in _names_of(spool)]
        output = self.names >= len(spool.timing.ports)
        reach = self.counts - len(_FIELDS) + np.where(output, self.addresses, 0)
        over = reach > np.array(room)[self.names.clip(0)]
        return np.asarray(over | (output & (self.addresses < 0)))

    def _refuse(self, index: int) -> NoReturn:
        number = int(self.lines[index])
        line = self.text.split("\n")[number - self.first]
        either = self.first == 1 and index == 0 and self.names[0] < 0
        also = "; nor is it a line of bits or hex words" * bool(either)
        raise InputError(f"line {number}: {_fault(line, self.spool)}{also}")

    def store(self) -> None:
        """Add the lines to the spool."""
        for index, name in enumerate(_names_of(self.spool)):
            chosen = np.flatnonzero(self.names == index)
            counts = self.counts[chosen] - len(_FIELDS)
            along: Ints = np.zeros(len(chosen), np.int64)
            if name in OUTPUTS:  # each of an output's values becomes a write
                along = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
                chosen, counts = np.repeat(chosen, counts), np.repeat(counts, counts)
            lanes = np.arange(self.spool.lanes[name])
            records = np.empty(len(chosen), record_type(len(lanes)))
            records["origin"], records["cycle"] = self.lines[chosen], self.cycles[chosen]
            records["unit"], records["address"] = self.units[chosen], self.addresses[chosen] + along
            places = (self.heads[chosen] + len(_FIELDS) + along)[:, None] + lanes
            values = self.words.take(places, mode="clip")
            if (counts < len(lanes)).any():
                values[lanes >= counts[:, None]] = ABSENT
            records["values"] = values
            self.spool.add(name, self.frames[chosen], records)


def _words(codes: Array) -> tuple[Ints, Ints]:
    """Where each word starts and ends, in text that has a space at both ends."""
    inside = codes > ord(" ")
    bounds = np.flatnonzero(inside[1:] != inside[:-1]) + 1
    return bounds[0::2].copy(), bounds[1::2].copy()


def _names(names: tuple[str, ...], codes: Array, starts: Ints, ends: Ints) -> Ints:
    """Which of the names each word is, or -1: by its length, and its first and last eight bytes."""
    eights = np.ndarray(len(codes) - 7, "<u8", codes, strides=(1,))
    heads, lengths, found = eights[starts], ends - starts, np.full(len(starts), -1)
    for index, name in enumerate(map(str.encode, names)):
        mask = (1 << 8 * len(name[:8])) - 1
        alike = np.flatnonzero(lengths == len(name))
        alike = alike[heads[alike] & np.uint64(mask) == int.from_bytes(name[:8], "little")]
        if len(name) > 8:
            alike = alike[eights[ends[alike] - 8] == int.from_bytes(name[-8:], "little")]
        found[alike] = index
    return found


def _numbers(codes: Array, starts: Ints, ends: Ints) -> tuple[Ints, Flags]:
    """Each word's value, and which words are neither a plain integer nor a lone x or z."""
    lead, last = codes[starts], codes[ends - 1]
    negative = lead == ord("-")
    lengths = ends - starts - negative
    digits = last - np.uint8(ord("0"))
    values, odd = digits.astype(np.int32), digits > 9
    longer = np.flatnonzero(lengths > 1)
    for place in range(1, _DIGITS):
        digits = codes[ends[longer] - 1 - place] - np.uint8(ord("0"))
        values[longer] += np.minimum(digits, 9) * np.int32(10**place)
        odd[longer[digits > 9]] = True
        longer = longer[lengths[longer] > place + 1]
    odd[longer] = True
    values *= 1 - 2 * negative.view(np.int8)
    unknown = np.flatnonzero((last == ord("x")) | (last == ord("z")))
    unknown = unknown[lengths[unknown] == 1]
    values[unknown], odd[unknown] = UNKNOWN, False
    return values, odd


def _unusual(word: str) -> int | None:
    """The value of a word such as `+3`, `3.0`, `0e+00` or `xx`, or None if it has none."""
    if len(word) > 100:
        return None
    if _NUMBER.fullmatch(word):
        value = Decimal(word)
        return max(-LARGEST, min(int(value), LARGEST)) if value == int(value) else None
    return UNKNOWN if _UNKNOWN.fullmatch(word) else None


def _fault(line: str, spool: Spool) -> str:
    """What is wrong with a line that was refused."""
    words = _WORD.findall(line)
    if len(words) <= len(_FIELDS) or _unusual(words[0].lower()) is None:
        return f"{brief(line.strip())} is not a write, which is: {_FORM}"
    name = words[2].lower()
    if name in NAMES and name not in spool.timing.ports:
        return f"writes {name}, which the design never writes"
    if name not in (names := _names_of(spool)):
        closest = nearest(name, names)
        return f"{brief(words[2])} is not one of {', '.join(names)}; the nearest is {closest}"
    for what, word in zip(_FIELDS + ("value",) * len(words), words, strict=False):
        value = _unusual(word.lower()) if word.isascii() else None
        counted = what in ("frame", "cycle", "unit")
        if what != "memory" and (value is None or (counted and value == UNKNOWN)):
            return f"the {what} {brief(word)} is not a signed decimal number"
    count = len(words) - len(_FIELDS)
    if name not in OUTPUTS:
        return f"has {count} values, but a write to {name} has at most {spool.lanes[name]}"
    room = spool.columns if name == "hard" else 1
    return f"has {count} values from address {words[4]}, but {name} has addresses 0 to {room - 1}"
