"""A design in a few lines, for the summaries that commands print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refmodel.design import Design

_LISTED_MODES = 12


def describe_design(design: "Design", floating: bool = False) -> dict[str, str]:
    """Facts for `print_facts`."""
    from refmodel.design.design import float_twin
    from refmodel.design.text import settings_of

    if design.modes:
        return _describe_modes([describe_design(mode, floating) for mode in design.modes])
    design = float_twin(design) if floating else design
    settings, matrix, decoder = settings_of(design), design.code.matrix, design.decoder

    def listed(prefix: str, *names: str) -> list[str]:
        present = (name for name in names if f"{prefix}.{name}" in settings)
        return [f"{name.replace('_', ' ')} {settings[f'{prefix}.{name}']}" for name in present]

    rule = [name for name in (design.datapath.file, design.datapath.rule) if name]
    rule += listed("check", "beta", "alpha", "offset")
    limit = f"{'up to ' * decoder.early_stop}{decoder.iterations} iterations"
    widths = listed("format", "channel", "c2v", "v2c", "posterior", "difference", "fraction")
    units = [settings["hardware.architecture"]] if "hardware.architecture" in settings else []
    units += listed("hardware", "check_units", "variable_units", "order", "timetable", "blocks")
    units += ["no stalls"] * (not design.hardware.stall) + listed(
        "hardware", "bypass", "write_back"
    )
    facts = {
        "code": f"{settings['code']}: {matrix.columns:,} columns, {matrix.rows:,} rows, "
        f"{matrix.edges:,} edges",
        "decoder": ", ".join([decoder.schedule, *rule, limit]),
    }
    if floating:
        return facts | {"arithmetic": "double precision"}
    return facts | {"bits": ", ".join(widths), "hardware": ", ".join(units)}


def _describe_modes(modes: Sequence[dict[str, str]]) -> dict[str, str]:
    """What all modes share, and then what sets each of the first few apart."""
    shared = {key: text for key, text in modes[0].items() if all(m[key] == text for m in modes)}
    facts = dict(shared)
    for number, mode in enumerate(modes[:_LISTED_MODES]):
        own = []
        for key in (key for key in mode if key not in shared):
            parts = mode[key].split(", ")
            same = [
                p for p in parts if key != "code" and all(p in m[key].split(", ") for m in modes)
            ]
            facts |= {key: ", ".join(same)} if same else {}
            own += [part for part in parts if part not in same]
        facts[f"mode {number}"] = ", ".join(own) or "as below"
    more = len(modes) - _LISTED_MODES
    ordered = dict(sorted(facts.items(), key=lambda fact: not fact[0].startswith("mode ")))
    return ordered | ({"more modes": f"{more:,}"} if more > 0 else {})


def describe_periods(periods: Sequence[int], adaptive: bool) -> str:
    """That of a design, or the range of its modes'."""
    span = " to ".join(map(str, sorted({min(periods), max(periods)})))
    return f"{span} cycles" + " or more" * adaptive


def describe_frames(frames: int, converged: int, iterations: int) -> str:
    """How a run went, from its totals."""
    mean = iterations / max(frames, 1)
    return f"{frames:,}, of which {converged:,} converged, in {mean:.1f} iterations on average"


def clipped_share(design: "Design", clipped: int, *frames: int) -> float:
    """The share of the received values that the quantiser saturated, in each mode's `frames`."""
    from refmodel.design.design import modes_of

    modes = zip(modes_of(design), frames, strict=True)
    return clipped / sum(count * int((~mode.code.filler).sum()) for mode, count in modes)
