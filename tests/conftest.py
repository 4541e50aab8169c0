import gc
import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, settings

from refmodel.cli.main import cli
from tests.helpers import missing

gc.set_threshold(50_000)  # a worker keeps many graphs, which each full collection walks
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # most tests draw a seed, which cannot be shrunk
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REFMODEL_CACHE", str(tmp_path_factory.mktemp("cache")))
        if shutil.which("ccache"):  # every Verilator build compiles the same runtime
            patch.setenv("OBJCACHE", "ccache")
            patch.setenv("CCACHE_DIR", str(tmp_path_factory.getbasetemp().parent / "ccache"))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public matrices and curves, which are not ours to ship."""
    folder = os.environ.get("REFMODEL_DATA")
    if not folder:
        missing("REFMODEL_DATA does not name the folder of public matrices and curves")
    return Path(folder).resolve()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command line in a scratch folder, check its status, and return click's result."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    """Run a command with --json, and return what it printed."""
    return lambda *arguments, status=0: json.loads(run(*arguments, "--json", status=status).stdout)
