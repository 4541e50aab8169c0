"""What users' programs rely on. A line of public_api.txt may be extended, but never removed."""

import dataclasses
import inspect
from operator import attrgetter
from pathlib import Path

import click

import refmodel
from refmodel.design.keys import KEYS
from tests.helpers import all_commands

MADE_BY_USERS = ("Scoreboard",)


def signature(name, function):
    found = inspect.signature(function)
    plain = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return f"{name}{found.replace(parameters=plain, return_annotation=found.empty)}"


def python_lines():
    for name in refmodel.__all__:
        thing = getattr(refmodel, name)
        yield signature(name, thing) if inspect.isfunction(thing) or name in MADE_BY_USERS else name
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{f.name}" for f in dataclasses.fields(thing) if f.name[0] != "_")
        for method, function in vars(thing).items():
            if inspect.isfunction(function) and method[0] != "_":
                yield signature(f"{name}.{method}", function)


def command_lines():
    for path, command in all_commands():
        for parameter in command.params:
            words = [*parameter.opts, *parameter.secondary_opts]
            if isinstance(parameter, click.Argument):
                words = [parameter.human_readable_name]
            if isinstance(parameter.type, click.Choice):
                words.append("|".join(parameter.type.choices))
            yield " ".join(["refmodel", *path, *words])


def test_names_signatures_flags_and_keys():
    actual = [*python_lines(), *command_lines(), *(f"key {name}" for name in KEYS)]
    assert actual == Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_documented_attributes():
    design = refmodel.load_design()
    sizes = attrgetter("rows", "columns", "edges", "lifting", "edge_row.size", "edge_column.size")
    assert sizes(design.code.matrix) == (324, 648, 2376, 27, 2376, 2376)
    facts = attrgetter("name", "rate", "information_bits", "transmitted.size")
    assert facts(design.code) == ("wifi-648-1/2", 0.5, 324, 648)
    flags = attrgetter("information", "punctured", "filler")(design.code)
    assert [each.sum() for each in flags] == [324, 0, 0]
    hidden = ("code", "matrix.", "rate_match.", "format.message")
    values = {name: attrgetter(name)(design) for name in KEYS if not name.startswith(hidden)}
    assert (values["format.v2c"], values["hardware.order"]) == (6, "greedy")
