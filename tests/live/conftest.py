import pytest

from rig.simulated_session import Rehearsal


@pytest.fixture
def live():
    """At 120 bpm a quarter lasts half a second, and a bar two."""
    return Rehearsal()
