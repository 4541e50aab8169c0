"""The vector look-up of quantised noise, beside the scalar one."""

import numpy as np
import pytest

from refmodel import load_design
from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.engine import noise
from refmodel.engine.ir.target import current_target


@pytest.mark.parametrize(
    ("ebn0", "settings"),
    [
        (2.5, {}),
        (-1.0, {"format.range": "full", "quantiser.rounding": "floor"}),
        (6.0, {"code": "nr-bg2-z16", "format": {"channel": 4, "fraction": 0}}),
    ],
)
def test_it_draws_the_same_values(ebn0, settings, monkeypatch):
    if "avx512vbmi" not in current_target().features:
        pytest.skip("this processor uses the scalar look-up")
    design = load_design(None, settings)
    link = Link(design.code, ebn0, 7)
    expected = Drawn(link, 10**9 + 3, 500).channel(design)
    monkeypatch.delattr(noise.fast, "look_up")
    np.testing.assert_array_equal(
        Drawn(link, 10**9 + 3, 500, noise.look_up).channel(design), expected
    )
