"""`refmodel show`."""

import click

from refmodel.cli.options import MEMORY_NAMES, json_option
from refmodel.errors import InputError, brief

_INDEX = click.IntRange(0)


@click.command("show")
@click.argument("file")
@click.option("--frame", type=_INDEX, metavar="F", help="Alone: its progress. Otherwise [0].")
@click.option(
    "--cycle",
    type=click.IntRange(-1),
    metavar="C",
    help="Alone: its writes. With --memory: the contents after it [the last]; -1 is as loaded. "
    "With --edge or --column: the working of the last write by then.",
)
@click.option("--memory", type=click.Choice(MEMORY_NAMES, False))
@click.option("--unit", type=_INDEX, metavar="U", help="Only this unit's words.")
@click.option("--edge", metavar="ROW,COLUMN", help="An edge's history. Its number will do too.")
@click.option("--column", type=_INDEX, metavar="N", help="A column's history, with its edges'.")
@click.option("--plot", metavar="FILE", help="Draw the view as a .png, .svg or .pdf instead.")
@json_option
def command(
    file: str,
    frame: int | None,
    cycle: int | None,
    memory: str | None,
    unit: int | None,
    edge: str | None,
    column: int | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Look inside a vector file. Whatever its trace level lacks is replayed.

    \b
    Example:
      refmodel show golden.h5
      refmodel show golden.h5 --frame 2 --cycle 40 --memory c2v --unit 3
      refmodel show golden.h5 --edge 30,30 --cycle 21
      refmodel show golden.h5 --frame 2 --column 17 --plot column.png
    """
    from refmodel.cli.commands.show import views
    from refmodel.files import refuse_overwriting
    from refmodel.support.pictures import picture_format
    from refmodel.vectors.read import open_vectors
    from refmodel.vectors.show import history
    from refmodel.vectors.show.frame import StoredFrame

    if plot is not None and cycle is not None and (edge, column) != (None, None):
        raise InputError("a working is text: to draw the history, leave out --cycle")
    _require_one_view(edge=edge, column=column, cycle=cycle, memory=memory, unit=unit)
    place = None if edge is None else _place(edge)
    if plot is not None:
        picture_format(plot)
        refuse_overwriting(plot, file)
    with open_vectors(file) as vectors:
        if all(option is None for option in (frame, cycle, memory, edge, column)):
            view, mode = views.of_file(vectors), None
        else:
            chosen = StoredFrame(vectors, frame or 0)
            mode = chosen.mode
            if place is not None or column is not None:
                if place is None:
                    followed = history.column_history(chosen, column or 0)
                else:
                    followed = history.edge_history(chosen, place)
                if cycle is None:
                    view = views.of_history(chosen, followed)
                else:
                    name = memory or ("posterior" if place is None else "c2v")
                    view = views.of_working(chosen, followed, name, cycle)
            elif memory is not None:
                view = views.of_memory(chosen, memory, cycle, unit)
            elif cycle is not None:
                view = views.of_writes(chosen, cycle, unit)
            else:
                view = views.of_frame(chosen)
    view.present(file, plot, as_json, mode)


def _require_one_view(**options: object) -> None:
    given = [name for name, value in options.items() if value is not None]
    if given == ["unit"]:
        raise InputError("--unit picks from a cycle's words, so it needs --cycle or --memory")
    if "cycle" in given and given[0] in ("edge", "column"):
        given = [name for name in given if name not in ("cycle", "memory")]
    if len(given) > 1 and given[0] in ("edge", "column"):
        raise InputError(f"--{given[0]} shows a history of its own, so it cannot take --{given[1]}")


def _place(edge: str) -> tuple[int, ...]:
    parts = edge.strip("()[] ").replace(",", " ").replace(":", " ").split()
    if len(parts) not in (1, 2) or not all(p.isdecimal() and len(p) < 20 for p in parts):
        raise InputError(f"--edge is {brief(edge)}, but must be ROW,COLUMN or an edge's number")
    return tuple(map(int, parts))
