"""`refmodel simulate`."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.commands.simulate.table import live_points, print_points
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_json
from refmodel.cli.running import check_output, running_options
from refmodel.errors import InputError, notice

if TYPE_CHECKING:
    from refmodel.design import Design
    from refmodel.studies.montecarlo.simulation import Simulation

_FILE_SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf")
_MAX_FAILURE_VALUES = 200_000_000


@click.command("simulate")
@design_options
@click.option("--ebn0", default="1:4:0.5", metavar="A,B,...|A:B:STEP", help="In dB [1:4:0.5].")
@click.option("--float", "floating", is_flag=True, help="Run the float model.")
@click.option(
    "--errors", default="100", metavar="N", help="End a point at N errors; 0: never [100]."
)
@click.option(
    "--count",
    type=click.Choice(["frame", "codeword"]),
    default="frame",
    help="The errors that --errors and --failures go by [frame].",
)
@click.option("--max-frames", default="1e6", metavar="N", help="End a point at N frames [1e6].")
@running_options
@click.option("-o", "--output", metavar="DIR", help="Save results as they come, and resume them.")
@click.option("--csv", metavar="FILE", help="Write the points as CSV.")
@click.option("--plot", metavar="FILE", help="Draw the curves: .png, .svg or .pdf.")
@click.option("--failures", metavar="FILE.npz", help="Save failing frames, for vectors --llr.")
@click.option("--only-fixed", is_flag=True, help="Save only those that the float model gets right.")
@click.option(
    "--max-failures",
    type=click.IntRange(1),
    default=100,
    metavar="N",
    help="Save at most N from each point [100].",
)
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Measure error rates, iterations and cycles against Eb/N0.

    The counts depend on the seed, never on the workers. With -o, the same command goes on from
    where it was stopped.

    \b
    Example:
      refmodel simulate --ebn0 1:3:0.5 --plot curve.png
      refmodel simulate design.toml --ebn0 3.5 --max-frames 1e8 -o run --failures failed.npz
    """
    simulation = _simulation(design, options)
    try:
        _run(simulation, options)
    except KeyboardInterrupt:
        if simulation.rows and not as_json:
            print_points(simulation)
        if options["output"]:
            notice(f"the counts so far are in {options['output']}; the same command goes on")
        raise
    if as_json:
        print_json(simulation.results())
    else:
        print_points(simulation)
    _finish(simulation, options)


def _simulation(design: "Design", options: dict[str, Any]) -> "Simulation":
    from refmodel.channel.noise import Link
    from refmodel.studies.montecarlo.arguments import ebn0_points, whole_number

    errors = whole_number("--errors", options["errors"], 0)
    frames = whole_number("--max-frames", options["max_frames"], 1)
    channel = options["seed"], options["modulation"]
    links = [Link(design.code, ebn0, *channel) for ebn0 in ebn0_points(options["ebn0"])]
    _check_failures(options, len(links) * design.code.matrix.columns)
    _check_outputs(design, options)

    from refmodel.studies.montecarlo.failures import Failures
    from refmodel.studies.montecarlo.measure import Stop
    from refmodel.studies.montecarlo.models import Model
    from refmodel.studies.montecarlo.simulation import Simulation

    failures = Failures(design, options["count"], options["max_failures"], options["only_fixed"])
    return Simulation(
        Model(design, options["floating"]),
        links,
        Stop(errors or None, frames, options["count"]),
        failures if options["failures"] else None,
    )


def _check_failures(options: dict[str, Any], values: int) -> None:
    if options["only_fixed"] and (options["floating"] or not options["failures"]):
        raise InputError("--only-fixed needs --failures FILE.npz, and cannot go with --float")
    if not (path := options["failures"]):
        return
    if not path.lower().endswith(".npz"):
        raise InputError(f"{path}: the name of a file of failures must end in .npz")
    if values * options["max_failures"] > _MAX_FAILURE_VALUES:
        raise InputError(
            f"{path} could pass the limit of {_MAX_FAILURE_VALUES:,} values; give fewer points, "
            f"or --max-failures {_MAX_FAILURE_VALUES // values} or less"
        )


def _check_outputs(design: "Design", options: dict[str, Any]) -> None:
    from refmodel.support.pictures import picture_format

    folder = Path(options["output"] or "")
    if folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        raise InputError(f"{folder}: -o names a folder; for one file use --csv, --plot or --json")
    if options["plot"]:
        picture_format(options["plot"])
    for path in filter(None, (options["csv"], options["plot"], options["failures"])):
        check_output(path, design)


def _run(simulation: "Simulation", options: dict[str, Any]) -> None:
    from refmodel.studies.montecarlo.runners import open_runner

    folder = options["output"]
    where = options["workers"], options["scheduler"]
    with open_runner(*where) as runner, live_points(simulation) as show:
        store = simulation.open_store(folder) if folder else None
        for link in simulation.links:
            simulation.run_point(link, runner, store, functools.partial(show, link))
            if folder:
                simulation.save_json(Path(folder, "results.json"))
                simulation.save_csv(Path(folder, "results.csv"))


def _finish(simulation: "Simulation", options: dict[str, Any]) -> None:
    if options["csv"]:
        simulation.save_csv(options["csv"])
    if simulation.failures and simulation.failures.count:
        simulation.failures.save(options["failures"])
        notice(f"saved {simulation.failures.count:,} failing frames in {options['failures']}")
    elif simulation.failures:
        where = " in fixed point alone" if options["only_fixed"] else ""
        notice(f"no frame failed{where}, so {options['failures']} was not written")
    if options["plot"]:
        simulation.save_plot(options["plot"])
    if options["output"]:
        simulation.save_plot(Path(options["output"], "curve.png"))
