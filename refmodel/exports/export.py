"""Exporting a vector file: which tables there are, and which files they make."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from refmodel.design.text import stored_text
from refmodel.errors import InputError
from refmodel.exports.folder import staging
from refmodel.exports.formats import images, numbers, packages
from refmodel.exports.formats.log import write_log
from refmodel.exports.formats.mat import mat
from refmodel.exports.formats.vcd import vcd
from refmodel.exports.parameters import parameters_of, varying
from refmodel.exports.request import BY_CYCLE, Request
from refmodel.exports.source import Source, deepened
from refmodel.exports.tables.check_word import C2V_TABLES, compressed, in_sign_magnitude
from refmodel.exports.tables.modes import joined_roms, mode_roms, packaged
from refmodel.exports.tables.roms import structure_roms
from refmodel.exports.tables.rules import rule_roms
from refmodel.exports.tables.table import Table
from refmodel.exports.tables.traces import trace_tables
from refmodel.files import PathLike
from refmodel.support.progress import progress
from refmodel.vectors.read import open_vectors

_MAX_LINES = 2**31 - 1  # what an HDL's integer can count

# The formats with a file for each table: its ending and its writer.
_FOR_EACH_TABLE: dict[str, tuple[str, Callable[[Table, str], Iterator[bytes]]]] = {
    "readmemh": ("hex", images.readmemh),
    "readmemb": ("memb", images.readmemb),
    "coe": ("coe", images.coe),
    "mif": ("mif", images.mif),
    "vhdl": ("txt", numbers.vhdl),
    "csv": ("csv", numbers.csv),
}


@dataclass(frozen=True)
class _File:
    name: str
    entry: Mapping[str, Any]  # for the manifest
    chunks: Iterator[bytes]  # nothing is computed until they are read


def export(path: PathLike, output: PathLike, request: Request) -> dict[str, Any]:
    """Write a vector file's export in the folder `output`, and return its manifest."""
    with open_vectors(path) as vectors:
        stored = Source(vectors, request.frames, request.cycles)
        trace = request.level(vectors.trace)
        request.require_possible(stored)
        with staging(output) as folder, deepened(stored, trace, folder.stage) as source:
            files = list(_files(source, trace, request))
            folder.require_free(file.name for file in files)
            with progress("Exporting", len(files)) as advance:
                for file in files:
                    folder.write(file.name, file.entry, file.chunks)
                    advance(1)
            options = {
                "frames": str(request.frames),
                "cycles": str(request.cycles),
                "memory": request.memories_of(source.timing),
                "trace": request.trace or vectors.trace,
                "encoding": request.encoding,
                "check_word": request.c2v_encoding,
                "pack": request.pack,
                "rom_pack": request.rom_pack,
            }
            design = stored_text(vectors.design)
            return folder.commit({"digest": vectors.digest, "design": design, "options": options})


def _traces(source: Source, trace: str, request: Request) -> Iterator[Table]:
    for table in trace_tables(source, trace, request.memories_of(source.timing)):
        encoding = request.c2v_encoding if table.name in C2V_TABLES else request.encoding
        if table.format is None or encoding == "twos-complement":
            yield table
        elif encoding == "compressed":
            yield compressed(table, source.timings)
        else:
            yield in_sign_magnitude(table)


def _files(source: Source, trace: str, request: Request) -> Iterator[_File]:
    traces = list(_traces(source, trace, request))
    if "log" in request.formats:
        entry = {"format": "log", "about": "every write, as `refmodel compare` reads it"}
        yield _File("writes.log", entry, write_log(source, request.memories_of(source.timing)))
    if "vcd" in request.formats:
        entry = {"format": "vcd", "about": "the write ports and the memories, as waveforms"}
        yield _File("trace.vcd", entry, vcd(traces))
    if not BY_CYCLE.issuperset(request.formats):
        yield from _table_files(source, trace, request, traces)


def _table_files(
    source: Source, trace: str, request: Request, traces: Sequence[Table]
) -> Iterator[_File]:
    by_mode = [[*structure_roms(each), *rule_roms(each.design)] for each in source.timings]
    roms = by_mode[0]
    if modes := source.vectors.design.modes:
        roms = [*mode_roms(varying(source), modes), *joined_roms(by_mode)]
    tables = [*traces, *roms]
    sized = [(table, request.pack_of(table)) for table in tables]
    for table, pack in sized:
        if table.line_count(pack) > _MAX_LINES:
            raise InputError(
                f"{table.name} would be over the limit of {_MAX_LINES:,} lines; "
                "choose less with --frames, --cycles or --trace"
            )
        for name in request.formats:
            if name in _FOR_EACH_TABLE:
                ending, write = _FOR_EACH_TABLE[name]
                entry = {"format": name, **_described(table)}
                entry |= {} if name == "csv" else _lines(table, pack)
                yield _File(f"{table.name}.{ending}", entry, write(table, pack))

    forms = {
        "PACK": request.pack,
        "ROM_PACK": request.rom_pack,
        "ENCODING": request.encoding,
        "C2V_ENCODING": request.c2v_encoding,
    }
    parameters = parameters_of(source, trace, forms, sized)
    everything = {"about": "the parameters and every table", "tables": [*map(_described, tables)]}
    if "mat" in request.formats:
        yield _File("refmodel.mat", {"format": "mat", **everything}, mat(parameters, tables))
    if "c" in request.formats:
        yield _File(
            "refmodel.h", {"format": "c", **everything}, numbers.c_header(parameters, tables)
        )
    roms = packaged(roms) if modes else roms
    # These come last and leave first, so that no bench compiles against part of an export.
    for name, about, chunks in (
        ("refmodel_roms.sv", "the ROMs", packages.systemverilog_roms(roms)),
        ("refmodel_roms.vhd", "the ROMs", packages.vhdl_roms(roms)),
        ("refmodel_parameters.vh", "the parameters", packages.verilog_include(parameters)),
        ("refmodel_pkg.sv", "the parameters", packages.systemverilog_package(parameters)),
        ("refmodel_pkg.vhd", "the parameters", packages.vhdl_package(parameters)),
    ):
        yield _File(name, {"format": "package", "about": about}, chunks)


def _described(table: Table) -> dict[str, Any]:
    facts = {
        "table": table.name,
        "about": table.about,
        "axes": table.axes,
        "shape": table.shape,
        "bits": table.bits,
        "encoding": table.encoding,
    }
    facts |= {"fraction": table.format.fraction} if table.format else {}
    return facts | ({"fields": dict(table.fields)} if table.fields else {})


def _lines(table: Table, pack: str) -> dict[str, Any]:
    return {"pack": pack, "width": sum(table.line(pack)), "depth": table.line_count(pack)}
