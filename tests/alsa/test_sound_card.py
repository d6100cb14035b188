"""The synthesizer on a machine that has a sound card and no sound server."""

import json
import subprocess

import pytest

from rig import ROOT
from rig.alsa_device import AlsaDevice
from rig.audio_capture import FLUTE, Ear
from rig.desktops import PulseAudio
from vim.editor import Editor

_CARD = 'pcm.!default { type plug; slave { pcm "hw:Loopback,0,0"; format FLOAT_LE; channels 1 } }'


@pytest.fixture
def studio(studio):
    del studio.env["MONDRIAN_OUTPUT"]
    (studio.folder / ".asoundrc").write_text(_CARD)
    return studio


def listen_to_card(studio):
    """What is played to one end of the loopback card can be recorded from the other."""
    words = ["arecord", "-q", "-D", "hw:Loopback,1,0", "-t", "raw", "-f", "FLOAT_LE", "-r", "48000"]
    return Ear(words, studio.env)


def test_the_tutorials_first_key_is_heard_and_doctor_names_the_driver(studio):
    studio.start()  # An editor would not wait for an emulated start.
    editor = Editor("vim", studio, file=ROOT / "server/mondrian/cli/tutorial.mon")
    try:
        with listen_to_card(studio) as ear:
            editor.press("<C-e>")
            ear.wait_for_note(60, within=0.5)
    finally:
        editor.close()
    findings = {f["name"]: f for f in json.loads(studio.run("doctor", "--json").stdout)}
    assert findings["audio"]["detail"].startswith("the alsa driver, with ")


def test_a_busy_card_is_taken_up_when_it_is_free_and_left_for_a_server(studio):
    hog = ["aplay", "-q", "-f", "FLOAT_LE", "-r", "48000", "/dev/zero"]
    with listen_to_card(studio) as ear, AlsaDevice() as daw:
        with subprocess.Popen(hog, env=studio.env) as other_program:
            try:
                client = studio.start()
                client.call("subscribe", events=["notice"])
                client.notice("playing to the MIDI port Mondrian")
                subprocess.run(["aconnect", "Mondrian:1", daw.address], check=True)
                client.call("loop", text=FLUTE)
                daw.wait_for_notes(1)
            finally:
                other_program.terminate()
        client.notice("now playing on the built-in synth, through ALSA")
        ear.wait_for_note(69, within=0.5)
        daw.wait_for_notes(len(daw.notes) + 1)
        with PulseAudio(studio):
            client.notice("now playing on the built-in synth, through PulseAudio")
            assert client.call("status")["audio"]["driver"] == "pulseaudio"
            ear.wait_for_silence()
