"""These run inside the guest of rig/guest.py, where starting a server takes seconds."""

import pytest

from rig.alsa_device import AlsaDevice, alsa_studio


@pytest.fixture
def studio():
    with alsa_studio() as studio:
        yield studio
        print(studio.log())


@pytest.fixture
def device(studio):
    with AlsaDevice() as device:
        yield device


@pytest.fixture
def client(studio):
    client = studio.start()
    client.call("subscribe", events=["notice"])
    return client
