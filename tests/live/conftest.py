import pytest

from rig.simulated_session import SimulatedSession


@pytest.fixture
def live():
    """At 120 bpm a quarter lasts half a second, and a bar two."""
    return SimulatedSession()
