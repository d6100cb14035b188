import pytest

from rig.desktops import PipeWire, PulseAudio
from rig.sandbox import Studio


@pytest.fixture
def studio():
    """A new user's: no JACK, no config, and the choice of output left to Mondrian."""
    with Studio() as studio:
        del studio.env["MONDRIAN_OUTPUT"]
        yield studio
        print(studio.log())


@pytest.fixture(params=[PipeWire, PulseAudio])
def kind(request):
    return request.param


@pytest.fixture
def desktop(studio, kind):
    with kind(studio) as desktop:
        yield desktop


@pytest.fixture
def pipewire(studio):
    with PipeWire(studio) as desktop:
        yield desktop


@pytest.fixture
def pw_jack(pipewire):
    pipewire.stand_in_for_jack()
    return pipewire
