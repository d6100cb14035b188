"""Link sends multicast, so these tests enable it only on hosts of their own network."""

from contextlib import ExitStack

import pytest

from rig.link_peers import LinkPeer
from rig.network import Network
from rig.sandbox import Sandbox


@pytest.fixture
def network():
    with Network() as network:
        yield network


@pytest.fixture
def peer_host(network):
    return network.host()


@pytest.fixture
def peer(peer_host, jack):
    with LinkPeer(peer_host, jack, tempo=180) as peer:
        yield peer


@pytest.fixture
def start(network, jack, peer):
    """Starts a server on a host of its own, which plays to the peer, and returns a client."""
    with ExitStack() as sandboxes:

        def start(config='sync = "link"', output="", delay=0):
            sandbox = sandboxes.enter_context(Sandbox(jack, host=network.host(delay)))
            sandbox.configure(f'{config}\n[[output]]\nto = "jack:{peer.port}"\n{output}')
            client = sandbox.start()
            client.sandbox = sandbox
            client.call("subscribe", events=["status", "notice"])
            return client

        yield start
