from contextlib import closing

import pytest

from rig.language_client import LanguageClient


@pytest.fixture
def newcomer(request):
    """It is not yet initialized, and is in the test's `sandbox` or else in a silent one."""
    sandbox = request.getfixturevalue(
        "sandbox" if "device" in request.fixturenames else "silent_sandbox"
    )
    with closing(LanguageClient(sandbox)) as client:
        yield client


@pytest.fixture
def client(newcomer):
    newcomer.begin()
    return newcomer
