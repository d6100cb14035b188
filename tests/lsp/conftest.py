from contextlib import closing

import pytest

from rig.language_client import LanguageClient


@pytest.fixture
def newcomer(request):
    """Not yet initialized. It is in the test's `studio` if it has one, and else in a silent one."""
    studio = request.getfixturevalue(
        "studio" if "device" in request.fixturenames else "silent_studio"
    )
    with closing(LanguageClient(studio)) as client:
        yield client


@pytest.fixture
def client(newcomer):
    newcomer.begin()
    return newcomer
