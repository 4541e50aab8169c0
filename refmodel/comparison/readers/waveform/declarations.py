"""The names that a waveform declares, with the indices that pywellen does not pass on."""

import gzip
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, cast

from refmodel.errors import InputError, byte_size

_MAX_BYTES = 1 << 29
_BLOCK = struct.Struct(">BQQ")  # of an FST: its kind, its length, and that of its content
_GZIP, _LZ4, _LZ4_TWICE, _WRAPPER = 4, 6, 7, 254
_VCD_ENTRY = re.compile(rb"\$(\w+)\s(.*?)(?<!\S)\$end(?!\S)", re.DOTALL)
_VARINT = rb"[\x80-\xff]*[\x00-\x7f]"
_FST_ENTRY = re.compile(
    rb"\xfe.(?P<scope>[^\0]*)\0[^\0]*\0|(?P<up>\xff)|\xfd|\xfc..[^\0]*\0%b"
    rb"|[^\xfc-\xff].(?P<name>[^\0]*)\0(?P<width>%b)%b" % (_VARINT, _VARINT, _VARINT),
    re.DOTALL,
)


def declarations(file: IO[bytes]) -> Iterator[tuple[str, int]]:
    """Each variable's path, as it is spelt with any index, and its width."""
    first, scopes = file.read(1), list[str]()
    file.seek(0)
    try:
        for kind, name, width in _fst(file) if first in (b"\0", b"\xfe") else _vcd(file):
            if kind == "var":
                yield ".".join(filter(None, [*scopes, name.decode(errors="replace")])), width
            elif kind == "scope":
                scopes.append(name.decode(errors="replace"))
            elif scopes:
                scopes.pop()
    except (struct.error, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"is not a sound VCD or FST ({error})") from None


def _vcd(file: IO[bytes]) -> Iterator[tuple[str, bytes, int]]:
    header = bytearray()
    while b"$enddefinitions" not in header[-(2 << 20) :] and (more := file.read(1 << 20)):
        header += more
        _require_room(len(header))
    for entry in _VCD_ENTRY.finditer(header.partition(b"$enddefinitions")[0]):
        kind, words = entry[1].decode(), entry[2].split()
        if kind == "var" and words[3:] and words[1].isdigit():
            yield kind, b" ".join(words[3:]), int(words[1])
        elif kind in ("scope", "upscope"):
            yield kind, b" ".join(words[1:]), 0


def _fst(file: IO[bytes]) -> Iterator[tuple[str, bytes, int]]:
    for entry in _FST_ENTRY.finditer(_hierarchy(file)):
        if entry["name"] is not None:
            yield "var", entry["name"], _number(entry["width"])
        elif entry["up"] or entry["scope"] is not None:
            yield "upscope" if entry["up"] else "scope", entry["scope"], 0


def _hierarchy(file: IO[bytes]) -> bytes:
    while True:
        kind, length, size = _BLOCK.unpack(file.read(_BLOCK.size))
        if kind == _WRAPPER:
            file = cast(IO[bytes], gzip.GzipFile(fileobj=file))
        elif kind in (_GZIP, _LZ4, _LZ4_TWICE):
            _require_room(max(length, size))
            return _unpacked(kind, file.read(length - 16), size)
        else:
            file.seek(max(length, 8) - 16, 1)


def _unpacked(kind: int, data: bytes, size: int) -> bytes:
    if kind == _GZIP:
        return zlib.decompressobj(31).decompress(data, size)
    import lz4.block

    with suppress(lz4.block.LZ4BlockError):
        if kind == _LZ4_TWICE and (inner := re.match(_VARINT, data)):
            _require_room(_number(inner[0]))
            data = lz4.block.decompress(data[inner.end() :], _number(inner[0]))
        return bytes(lz4.block.decompress(data, size))
    raise EOFError("its list of signals is damaged")


def _number(varint: bytes) -> int:
    return sum((byte & 127) << 7 * place for place, byte in enumerate(varint))


def _require_room(size: int) -> None:
    if size > _MAX_BYTES:
        raise InputError(f"its list of signals is over the limit of {byte_size(_MAX_BYTES)}")
