"""MIDI through PipeWire's JACK, whose count of frames, period and rate change under its clients."""

import signal
from itertools import pairwise
from statistics import median

import pytest

from rig.device import Device

EIGHT_A_SECOND = "4 > 4 > 4 > 4 > 4 > 4 > 4 > 4"
SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def assert_it_plays_evenly(device, rate):
    """Checks that for two seconds the scale's notes are a 16th apart, in the receiver's frames."""
    device.wait_for_notes(len(device.notes) + 4)
    device.clear()
    notes = device.wait_for_notes(16)[:16]
    first = SCALE.index(notes[0])
    assert notes == [SCALE[(first + n) % 8] for n in range(16)]
    assert median(b - a for a, b in pairwise(device.starts)) == pytest.approx(rate / 8, abs=1)


@pytest.fixture
def device(sandbox, pw_jack):
    with Device(sandbox, "daw") as device:
        yield device


@pytest.mark.parametrize("output", ["jack:daw", "port:daw"])
def test_the_receiver_is_linked_to_one_sink_and_then_another(sandbox, pw_jack, device, output):
    sandbox.start("--output", output).call("loop", text=EIGHT_A_SECOND)
    assert_it_plays_evenly(device, 48_000)
    for words in (["speakers"], ["-d", "speakers"], ["phones"]):
        pw_jack.run("pw-link", *words[:-1], "daw:audio", f"{words[-1]}:playback_FL")
        assert_it_plays_evenly(device, 48_000)


def test_the_rate_and_the_period_change(sandbox, pw_jack, device):
    client = sandbox.start("--output", "jack:daw")
    client.call("loop", text=EIGHT_A_SECOND)
    pw_jack.run("pw-link", "daw:audio", "speakers:playback_FL")
    for rate, quantum in ((44_100, 1024), (96_000, 2048), (48_000, 512)):
        pw_jack.force("quantum", quantum)
        pw_jack.force("rate", rate)
        assert_it_plays_evenly(device, rate)
    client.call("stop")
    device.wait_for_silence()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_it_restarts_and_the_daw_is_connected_again(sandbox, pw_jack, number):
    with Device(sandbox, "daw") as device:
        client = sandbox.start("--output", "jack")
        client.call("subscribe", events=["notice"])
        client.call("loop", text=EIGHT_A_SECOND)
        pw_jack.run("jack_connect", "mondrian:out", device.port)
        assert_it_plays_evenly(device, 48_000)
        pw_jack.stop(number)
    client.notice("output jack is gone")
    pw_jack.start()
    with Device(sandbox, "daw") as device:
        client.notice("output jack is back")
        assert_it_plays_evenly(device, 48_000)
