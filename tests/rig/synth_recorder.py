"""Records the built-in synthesizer through JACK, in a process of its own."""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np


def record_synth(jack, text, seconds):
    """Returns the left channel, from its first sound on."""
    from rig.sandbox import Sandbox

    with Sandbox(jack, "synth") as sandbox:
        client, path = sandbox.start(), sandbox.folder / "audio"
        words = [sys.executable, __file__, str(seconds), path]
        with subprocess.Popen(words, env=sandbox.env, stdout=subprocess.PIPE) as recorder:
            assert recorder.stdout.readline() == b"ready\n"
            client.call("play", text=text)
        audio = np.fromfile(path, np.float32)
    return audio[np.argmax(np.abs(audio) > 1e-3) :]


def _record(seconds, path):
    import jack

    client = jack.Client("recorder", no_start_server=True)
    port, audio, is_full = client.inports.register("in"), bytearray(), threading.Event()

    @client.set_process_callback
    def process(frames):
        audio.extend(port.get_buffer())
        if len(audio) >= 4 * seconds * client.samplerate:
            is_full.set()

    with client:
        port.connect(client.get_ports("mondrian-synth", is_audio=True, is_output=True)[0])
        print("ready", flush=True)
        is_full.wait(60)
    Path(path).write_bytes(audio)


if __name__ == "__main__":
    _record(float(sys.argv[1]), sys.argv[2])
