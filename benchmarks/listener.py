"""usage: listener.py [AUDIO_PORT]

A JACK client, `listener:in`. It prints the playback latency of that audio port in frames; then, as
JSON, each key struck with its frame and time of day, and each click in the audio with its frame.
"""

import json
import queue
import re
import subprocess
import sys
import threading
import time

import jack
import numpy as np

_QUIET = 2400  # frames before a click


def playback_latency(port):
    listed = subprocess.check_output(["jack_lsp", "-l", port], text=True)
    return int(re.search(r"playback latency = \[ \d+ (\d+) \]", listed)[1])


def listen(audio_port):
    client = jack.Client("listener", no_start_server=True)
    inlet, capture = client.midi_inports.register("in"), client.inports.register("audio")
    heard, last_sound = queue.SimpleQueue(), 0

    @client.set_process_callback
    def process(frames):
        nonlocal last_sound
        start = client.last_frame_time
        for offset, data in inlet.incoming_midi_events():
            if (message := bytes(data))[0] >> 4 == 9:
                wall = time.time() + (start + offset - client.frame_time) / client.samplerate
                heard.put([message[1], start + offset, wall])
        if audio_port and len(loud := np.flatnonzero(capture.get_array())):
            if start + loud[0] > last_sound + _QUIET:
                heard.put([None, int(start + loud[0]), None])
            last_sound = start + loud[-1]

    def report():
        while True:
            print(json.dumps(heard.get()), flush=True)

    with client:
        print(playback_latency(audio_port) if audio_port else 0, flush=True)
        if audio_port:
            capture.connect(audio_port)
        threading.Thread(target=report, daemon=True).start()
        sys.stdin.read()


if __name__ == "__main__":
    listen(sys.argv[1] if sys.argv[1:] else None)
