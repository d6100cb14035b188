"""The built-in synthesizer on PipeWire and on PulseAudio, as they stop, start and change."""

import json
import os
import signal

import pytest

from rig import ROOT, is_running, wait_until
from rig.audio_capture import FLUTE
from rig.desktops import PulseAudio
from rig.device import Device
from rig.jack_server import JackServer
from rig.sandbox import RpcError
from vim.editor import EDITORS, Editor


def droning(sandbox, *flags):
    client = sandbox.start(*flags)
    client.call("subscribe", events=["notice"])
    client.call("loop", text=FLUTE)
    return client


@pytest.mark.parametrize("editor_name", EDITORS)
def test_the_tutorials_first_key_is_heard(sandbox, desktop, editor_name):
    editor = Editor(editor_name, sandbox, file=ROOT / "server/mondrian/cli/tutorial.mon")
    try:
        with desktop.listen() as capture:
            editor.press("<C-e>")
            capture.wait_for_note(60)
    finally:
        editor.close()


def test_status_and_doctor_name_the_driver_and_its_latency(sandbox, desktop):
    findings = json.loads(sandbox.run("doctor", "--json").stdout)
    (finding,) = (finding for finding in findings if finding["name"] == "audio")
    audio = sandbox.start().call("status")["audio"]
    assert audio["driver"] in ("pulseaudio", "pipewire")
    assert audio["latencyMs"] > 0
    assert (
        finding["detail"]
        == f"the {audio['driver']} driver, with {audio['latencyMs']} ms of latency"
    )
    assert f"audio: {finding['detail']}" in sandbox.run("status").stdout


def test_a_fallback_takes_up_a_server_that_starts_later(sandbox, kind):
    client = droning(sandbox)
    assert "no sound (output none)" in client.notice()
    with kind(sandbox) as desktop, desktop.listen() as capture:
        client.notice("now playing on the built-in synth")
        capture.wait_for_note(69)


def test_a_chosen_silence_stays(sandbox, kind):
    client = droning(sandbox, "--output", "none")
    with kind(sandbox) as desktop, desktop.listen() as capture:
        assert not capture.record(4).any()
    assert client.call("status")["outputs"] == [{"to": "none", "connected": True}]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_it_plays_on_after_the_server_restarts(sandbox, desktop, number):
    client = droning(sandbox)
    player = client.call("status")["playerPid"]
    desktop.stop(number)
    client.notice("output synth is gone")
    desktop.start()
    with desktop.listen() as capture:
        client.notice("output synth is back")
        capture.wait_for_note(69)
    assert client.call("status")["playerPid"] == player


def test_it_plays_on_after_the_player_is_killed(sandbox, desktop):
    client = droning(sandbox)
    os.kill(client.call("status")["playerPid"], signal.SIGKILL)
    client.notice("another has taken over")
    with desktop.listen() as capture:
        capture.wait_for_note(69)


def test_it_plays_on_when_its_sink_is_unplugged(sandbox, desktop):
    droning(sandbox)
    with desktop.listen("phones") as phones:
        assert not phones.record(1).any()
        desktop.unplug("speakers")
        phones.wait_for_note(69)


@pytest.mark.parametrize("is_under_pw_jack", [False, True])
def test_it_follows_the_default_sink_and_stays_in_tune(sandbox, pipewire, is_under_pw_jack):
    if is_under_pw_jack:
        pipewire.stand_in_for_jack()
    droning(sandbox)
    with pipewire.listen("phones") as phones:
        assert not phones.record(1).any()
        pipewire.choose_sink("phones")
        phones.wait_for_note(69)
        for setting, value in (("rate", 44_100), ("rate", 96_000), ("quantum", 2048)):
            pipewire.force(setting, value)
            phones.record(0.5)
            phones.wait_for_note(69)


def test_a_suspended_sink_holds_up_no_request(sandbox):
    """It stays suspended to the end, so a request that waited for it would never be answered."""
    with PulseAudio(sandbox) as desktop:
        client = droning(sandbox)
        player = client.call("status")["playerPid"]
        desktop.run("pactl", "suspend-sink", "speakers", 1)
        client.call("panic")
        client.call("outputs", outputs=["none"])
        with pytest.raises(RpcError, match=r"PulseAudio does not answer; .* suspended"):
            client.call("outputs", outputs=["synth"])
        assert client.call("status")["playerPid"] == player
        assert sandbox.run("quit").returncode == 0
        wait_until(lambda: not is_running(player), "the player to leave")


def test_a_sink_that_wakes_is_played_on_again(sandbox):
    with PulseAudio(sandbox) as desktop, desktop.listen() as capture:
        client = droning(sandbox)
        capture.wait_for_note(69)
        desktop.run("pactl", "suspend-sink", "speakers", 1)
        client.notice("output synth is gone")
        desktop.run("pactl", "suspend-sink", "speakers", 0)
        client.notice("output synth is back")
        capture.wait_for_note(69)
        client.call("stop")
        capture.wait_for_silence()


def test_a_frozen_server_holds_up_no_other_output(sandbox):
    with PulseAudio(sandbox) as desktop, JackServer() as jack:
        sandbox.env |= jack.env
        jack.stop()  # The synth would prefer it.
        client = droning(sandbox, "--output", "synth")
        jack.start()
        with Device(jack) as device:
            desktop.send_signal(signal.SIGSTOP)
            client.call("outputs", outputs=["synth", f"jack:{device.port}"])
            client.notice("output synth is gone")
            device.wait_for_notes(len(device.notes) + 2)
            client.call("panic")
            device.wait_for_silence()
