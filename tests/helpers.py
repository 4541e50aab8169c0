"""What several test modules need."""

import os
import shutil
from pathlib import Path

import click
import numpy as np
import pytest

from refmodel.cli.main import cli
from refmodel.codes.code import Code
from refmodel.codes.matrix import Matrix
from refmodel.design.design import build
from refmodel.design.given import overlay

ROOT = Path(__file__).parent.parent


def missing(reason):
    """Skip a test for want of something outside the project. In CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def need_tool(program, package):
    """The path of a program from a Debian package."""
    return shutil.which(program) or missing(f"{program} is missing: apt-get install {package}")


def design_on(matrix, settings=None):
    """A design on a Matrix, or on rows of zeros and ones."""
    matrix = matrix if isinstance(matrix, Matrix) else Matrix.from_dense(matrix)
    return build(overlay({}, {"code": "test", **(settings or {})}), Code.whole("test", matrix))


def random_matrix(seed, rows, columns, density=0.3):
    """An irregular matrix with no empty row or column."""
    rng = np.random.default_rng(seed)
    dense = rng.random((rows, columns)) < density
    for r in np.flatnonzero(~dense.any(axis=1)):
        dense[r, rng.integers(columns)] = True
    for c in np.flatnonzero(~dense.any(axis=0)):
        dense[rng.integers(rows), c] = True
    return Matrix.from_dense(dense)


def all_commands(command=cli, path=()):
    """Each command's words, and the command."""
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from all_commands(command.get_command(context, name), (*path, name))
    else:
        yield path, command


def assert_same_results(actual, expected):
    for name in ("posterior", "hard", "iterations", "converged"):
        np.testing.assert_array_equal(getattr(actual, name), getattr(expected, name), name)


# The matrix and settings of docs/worked-example.md.
WORKED_EXAMPLE = (
    [[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0], [0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 1, 1]],
    {
        "format": {"channel": 5, "message": 4, "posterior": 5},
        "hardware": {"check_units": 1, "variable_units": 2, "order": "natural"},
    },
)
