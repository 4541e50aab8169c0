import pytest

import refmodel
from refmodel.datapath.source import Source

LAYERED = {"code": "nr-bg2-z16", "decoder.schedule": "layered", "format.message": 8}
CAPPED = "def check(v2c):\n    return dict(c2v=[min(max(x, -31), 31) for x in v2c])"


@pytest.mark.parametrize(
    ("changes", "noticed"),
    [
        ({}, True),
        ({"format.posterior": 9}, False),
        ({"format.v2c": 6}, False),
        ({"datapath.file": Source("core.py", CAPPED)}, False),
        ({"decoder.schedule": "flooding"}, False),
    ],
)
def test_a_posterior_no_wider_than_the_messages_draws_a_notice(caplog, changes, noticed):
    refmodel.load_design(None, LAYERED | changes)
    assert ("format.posterior has 8 bits and the messages 8" in caplog.text) == noticed
