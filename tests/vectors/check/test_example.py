"""The pytest example can fail. The manual's test runs it as it stands."""

import shutil
import subprocess
import sys

from tests.helpers import ROOT


def test_the_example_catches_a_posterior_that_is_a_bit_too_wide(tmp_path):
    folder = shutil.copytree(ROOT / "examples/pytest", tmp_path / "example")
    model = folder / "test_my_decoder.py"
    model.write_text(model.read_text().replace("15, 63, 1, 8", "15, 127, 1, 8"))
    command = [sys.executable, "-m", "pytest", "-q", "-k", "corners"]
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert finished.returncode == 1
    assert "Arrays are not equal" in finished.stdout
