"""The entry point: finds a command, runs it, and turns bad input into exit status 2."""

import importlib
import logging
import os
import pkgutil
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from refmodel.cli import commands
from refmodel.errors import InputError, nearest
from refmodel.support.progress import allowing_progress
from refmodel.support.spelling import british


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            click.echo(f"note: {message}", err=True)


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        names = self.list_commands(ctx)
        if cmd_name not in names:
            ctx.fail(f"No such command {cmd_name!r}; the nearest is {nearest(cmd_name, names)}.")
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with _exit_status():  # --help imports every command
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        logger, notices = logging.getLogger("refmodel"), _Notices()
        logger.addHandler(notices)
        try:
            with _exit_status(), allowing_progress():
                return super().invoke(ctx)
        finally:
            logger.removeHandler(notices)


@contextmanager
def _exit_status() -> Iterator[None]:
    """Give each failure its status. Python and click would exit with 1, which means a mismatch."""
    try:
        yield
        return
    except (click.exceptions.Exit, click.UsageError, SystemExit):
        raise
    except InputError as error:
        message, status = f"error: {error}", 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise click.exceptions.Exit(141) from None
    except OSError as error:
        from refmodel.files import reason

        place = f"{error.filename}: " if error.filename else ""
        message, status = f"error: {place}{reason(error)}", 2
    except MemoryError:
        message, status = "error: out of memory; try fewer frames or a smaller code", 2
    except (KeyboardInterrupt, click.Abort):
        message, status = "interrupted", 130
    except BaseException:  # a panic in a Rust library is no Exception
        message, status = f"{traceback.format_exc()}error: refmodel itself failed, as above", 3
    with suppress(OSError):
        click.echo(message, err=True)
    raise click.exceptions.Exit(status)


@click.group(
    cls=_Commands,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": british,
        "max_content_width": 100,
    },
)
@click.version_option(package_name="ldpc-refmodel", prog_name="refmodel")
def cli() -> None:
    """A bit-exact, cycle-exact model of folded LDPC decoders.

    Exit status is 0 for success or a match, 1 for a mismatch, 2 for bad input and 3 for a
    failure of refmodel itself.

    \b
    Example:
      refmodel init design.toml --preset wifi
      refmodel vectors design.toml -o golden.h5
    """


def main() -> None:
    """Run the command line."""
    if threading.current_thread() is threading.main_thread():
        # A job scheduler's SIGTERM then removes partial files, as Ctrl-C does.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    cli(prog_name="refmodel")
