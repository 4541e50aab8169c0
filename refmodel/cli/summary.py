"""A design in a few lines, for the summaries that commands print."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refmodel.design import Design


def describe_design(design: "Design", floating: bool = False) -> dict[str, str]:
    """Facts for `print_facts`."""
    from refmodel.design.design import float_twin
    from refmodel.design.text import settings_of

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


def describe_frames(frames: int, converged: int, iterations: int) -> str:
    """How a run went, from its totals."""
    mean = iterations / max(frames, 1)
    return f"{frames:,}, of which {converged:,} converged, in {mean:.1f} iterations on average"


def clipped_share(design: "Design", clipped: int, frames: int) -> float:
    """The share of the received values that the quantiser saturated."""
    return clipped / (frames * int((~design.code.filler).sum()))
