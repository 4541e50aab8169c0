"""Verdicts as JUnit XML, which CI servers display."""

import os
from collections.abc import Sequence
from xml.etree import ElementTree

from refmodel.errors import printable
from refmodel.files import PathLike, reading, write_text
from refmodel.vectors.check.suite import Verdict

_ELEMENTS = {"mismatch": "failure", "error": "error"}


def is_report(path: PathLike) -> bool:
    """Whether a path already holds a JUnit report, or is empty."""
    if not os.path.isfile(path):
        return False
    with reading(path), open(path, "rb") as file:
        return not (head := file.read(1000)) or b"<testsuite" in head


def write_junit(path: PathLike, verdicts: Sequence[Verdict]) -> None:
    """One test case a file: a mismatch is a failure, and a file that cannot be read an error."""
    statuses = [verdict.status for verdict in verdicts]
    totals = {
        "name": "refmodel check",
        "tests": str(len(verdicts)),
        "failures": str(statuses.count("mismatch")),
        "errors": str(statuses.count("error")),
        "time": f"{sum(verdict.seconds for verdict in verdicts):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped="0")
    for verdict in verdicts:
        name, seconds = printable(verdict.file), f"{verdict.seconds:.3f}"
        case = ElementTree.SubElement(
            suite, "testcase", classname="refmodel.check", name=name, time=seconds
        )
        if verdict.status in _ELEMENTS:
            message = printable(verdict.message)
            ElementTree.SubElement(case, _ELEMENTS[verdict.status], message=message).text = message
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="utf-8"?>\n{body}\n')
