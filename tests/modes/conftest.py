from functools import cache

import pytest

from tests.modes.streams import KINDS, Stream


@pytest.fixture(scope="session")
def streams(tmp_path_factory):
    return cache(lambda kind: Stream(tmp_path_factory.mktemp("modes"), *KINDS[kind]))


@pytest.fixture(params=KINDS)
def stream(request, streams):
    return streams(request.param)


@pytest.fixture
def layered(streams):
    return streams("layered")
