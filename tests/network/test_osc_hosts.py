"""OSC that is for another machine."""

import pytest

from rig import wait_until
from rig.osc_dump import OscDump
from rig.sandbox import Sandbox


def test_another_host_gets_the_notes(network):
    far = network.host(delay=0.02)
    with (
        OscDump(far) as dump,
        Sandbox(None, f"osc:{far.address}:{dump.port}", network.host()) as sandbox,
    ):
        sandbox.start().call("play", text="4 > 4")
        wait_until(lambda: len(dump.said("note")) == 4)
        assert [note[2:] for note in dump.said("note")] == [(60, 64), (60, 0), (62, 64), (62, 0)]


@pytest.mark.parametrize(
    ("host", "lack"),
    [("nowhere.invalid", "cannot find nowhere.invalid"), ("10.78.0.1", "cannot send to it")],
)
def test_a_host_that_cannot_be_reached_holds_up_no_other_output(network, jack, device, host, lack):
    with Sandbox(jack, host=network.host()) as sandbox:
        sandbox.configure(f'[[output]]\nto = "osc:{host}:9"\n[[output]]\nto = "jack:{device.port}"')
        client = sandbox.start()
        client.call("subscribe", events=["notice", "status"])
        client.call("play", text="8*[5 +]")
        assert device.wait_for_notes(8) == [*range(60, 68)]
        assert client.notice(lack).startswith(f"output osc:{host}:9: ")
        wait_until(lambda: f"osc:{host}:9 (not connected)" in client.call("status")["summary"])
        if "find" in lack:
            assert f"lack  output osc:{host}:9: cannot find" in sandbox.run("doctor").stdout
