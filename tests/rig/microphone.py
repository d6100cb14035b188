"""usage: microphone.py CLIENT SECONDS FILE. Records a JACK client's first audio port, as floats."""

import sys
import threading
from pathlib import Path

import jack

if __name__ == "__main__":
    name, seconds, path = sys.argv[1:]
    client = jack.Client("microphone", no_start_server=True)
    port, audio, is_full = client.inports.register("in"), bytearray(), threading.Event()

    @client.set_process_callback
    def process(frames):
        audio.extend(port.get_buffer())
        if len(audio) >= 4 * float(seconds) * client.samplerate:
            is_full.set()

    with client:
        port.connect(client.get_ports(name, is_audio=True, is_output=True)[0])
        print("ready", flush=True)
        is_full.wait(60)
    Path(path).write_bytes(audio)
