"""These run inside the guest of rig/guest.py, where starting a server takes seconds."""

import pytest

from rig.alsa_device import AlsaDevice, alsa_sandbox


@pytest.fixture
def sandbox():
    with alsa_sandbox() as sandbox:
        yield sandbox
        print(sandbox.log())


@pytest.fixture
def device(sandbox):
    with AlsaDevice() as device:
        yield device


@pytest.fixture
def client(sandbox):
    client = sandbox.start()
    client.call("subscribe", events=["notice"])
    return client
