"""However Mondrian ends, a real device is left as it was found."""

import os
import signal

import pytest

from rig.instrument import Instrument

SETUP = "0C 8V 4P 101C 0V 100C 0V 6C 12V 65C 127V 67C 127V 74C 9V 64C 127V 9p 99b"


def state_of(device):
    instrument = Instrument()
    for message in device.messages:
        instrument.take(0, bytes(message))
    return instrument.state()


def is_put_back(device):
    return device.notes and not device.sounding and not state_of(device)


@pytest.mark.parametrize("number", [None, signal.SIGINT, signal.SIGTERM])
def test_play_puts_the_device_back(sandbox, device, number):
    (sandbox.folder / "song.mon").write_text(f"{SETUP} {990 if number else 2}")
    process = sandbox.spawn("play", "song.mon")
    device.wait_for_notes(1)
    if number:
        assert state_of(device)[0, 0, "patch"] == (8, 0, 4)
        process.send_signal(number)
    device.wait_for(lambda: is_put_back(device))
    assert "Traceback" not in process.communicate()[1]


@pytest.mark.parametrize("way", ["reset", "quit", "kill"])
def test_the_server_puts_the_device_back(sandbox, device, way):
    sandbox.start().call("play", text=f"{SETUP} 990")
    device.wait_for_notes(1)
    assert state_of(device)[0, 0, "patch"] == (8, 0, 4)
    if way == "kill":
        os.kill(sandbox.server_pid(), signal.SIGKILL)
    else:
        assert sandbox.run(way).returncode == 0
    device.wait_for(lambda: is_put_back(device))


def test_a_player_that_is_ended_leaves_the_next_one_its_programs(sandbox, device):
    client = sandbox.start()
    client.call("subscribe", events=["notice"])
    client.call("play", text="0C 8V 4P")
    client.call("loop", text="4")
    device.wait_for_notes(1)
    os.kill(client.call("status")["playerPid"], signal.SIGTERM)
    client.notice("another has taken over")
    device.wait_for_notes(len(device.notes) + 3)
    assert state_of(device)[0, 0, "patch"] == (8, 0, 4)


def test_play_says_once_that_a_port_cannot_keep_two_apart(sandbox):
    done = sandbox.run("play", input="4 2t {meta 21 01} 4 4")
    assert (done.returncode, done.stderr.count("has one MIDI port")) == (0, 1)
