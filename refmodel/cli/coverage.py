"""Reporting what the frames of `vectors --corners` achieve."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.output import print_facts

if TYPE_CHECKING:
    from refmodel.corners.choose import Chosen, Finding

_SEEN_IN = {
    "hard": "in the hard decisions",
    "iterations": "in the iteration count",
    "converged": "in the converged flag",
    "posterior": "only in the posteriors",
    "cycles": "only in a frame's length",
}


def _tally(findings: Sequence["Finding"]) -> tuple[int, int]:
    """How many were found, and how many might be."""
    statuses = [finding.status for finding in findings]
    return statuses.count("found"), len(statuses) - statuses.count("impossible")


def coverage_json(chosen: "Chosen") -> dict[str, Any]:
    """The keys that `--corners` adds."""

    def section(findings: Sequence["Finding"], done: str, kind: str) -> dict[str, Any]:
        found, possible = _tally(findings)
        listed = [
            {"name": each.name, "status": done if each.status == "found" else each.status}
            | {key: value for key, value in vars(each).items() if value is not None}
            for each in findings
        ]
        missed = [each.name for each in findings if each.status == "missed"]
        totals = {"score": found / possible, done: found, "possible": possible}
        return {**totals, "missed": missed, kind: listed}

    return {
        "coverage": section(chosen.corners, "reached", "corners"),
        "mutation": section(chosen.slips, "exposed", "slips"),
    }


def print_coverage(chosen: "Chosen") -> None:
    """A line for each corner, then the slips, grouped by where they show."""
    click.echo("Coverage: {} of {} corners reached".format(*_tally(chosen.corners)))
    verdicts = {
        "found": "frame {0.frame}",
        "missed": "NOT REACHED",
        "impossible": "cannot occur: {0.reason}",
    }
    ranked = sorted(chosen.corners, key=lambda each: list(verdicts).index(each.status))
    print_facts({each.name: verdicts[each.status].format(each) for each in ranked})

    found, possible = _tally(chosen.slips)
    click.echo(
        f"Mutation score: {found} of {possible} slips exposed at the outputs; "
        f"{len(chosen.slips) - possible} more cannot be"
    )
    groups: dict[str, list[str]] = {f"exposed {place}": [] for place in _SEEN_IN.values()}
    for each in sorted(chosen.slips, key=lambda each: each.status == "missed"):
        heading = "NOT EXPOSED by any frame that was tried"
        if each.output:
            heading = f"exposed {_SEEN_IN[each.output]}"
        elif each.reason:
            heading = f"cannot be exposed, since {each.reason}"
        groups.setdefault(heading, []).append(each.name)
    for heading, names in groups.items():
        if names:
            click.secho(f"  {heading} ({len(names)})", dim=True)
            # A slip of two keys stays on one line, and an edit has a line to itself.
            text = ", ".join(name.replace(" ", "\0") for name in names if "`" not in name)
            lines = textwrap.wrap(text, 96, break_long_words=False, break_on_hyphens=False)
            for line in lines + [name for name in names if "`" in name]:
                click.echo("    " + line.replace("\0", " "))
