import pytest

from rig.desktops import PipeWire, PulseAudio
from rig.sandbox import Sandbox


@pytest.fixture
def sandbox():
    """Like a new user, it has no JACK and no config, and leaves the output to Mondrian."""
    with Sandbox() as sandbox:
        del sandbox.env["MONDRIAN_OUTPUT"]
        yield sandbox
        print(sandbox.log())


@pytest.fixture(params=[PipeWire, PulseAudio])
def kind(request):
    return request.param


@pytest.fixture
def desktop(sandbox, kind):
    with kind(sandbox) as desktop:
        yield desktop


@pytest.fixture
def pipewire(sandbox):
    with PipeWire(sandbox) as desktop:
        yield desktop


@pytest.fixture
def pw_jack(pipewire):
    pipewire.stand_in_for_jack()
    return pipewire
