"""A JACK server of our own, on the dummy driver."""

import fcntl
import itertools
import os
import subprocess
import tempfile
from pathlib import Path

RATE = 48_000
PERIOD = 1024


class JackServer:
    def __init__(self):
        # JACK has room for eight servers, and frees a dead one's place only for the same name.
        for number in itertools.count():
            self.name = f"mondrian-test-{os.getuid()}-{number}"
            self._claim = Path(tempfile.gettempdir(), f"{self.name}.lock").open("w")  # noqa: SIM115
            try:
                fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                self._claim.close()
        self.env = {"JACK_DEFAULT_SERVER": self.name, "JACK_NO_START_SERVER": "1"}
        self.process = None

    def start(self):
        env = {**os.environ, **self.env, "JACK_NO_AUDIO_RESERVATION": "1"}
        # -S: wait for a slow client, where the default would skip its period and lose its MIDI.
        driver = ["-d", "dummy", "-r", str(RATE), "-p", str(PERIOD)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": env}
        self.process = subprocess.Popen(["jackd", "-n", self.name, "-S", *driver], **quiet)
        waiter = ["jack_wait", "-s", self.name, "-w", "-t", "20"]
        subprocess.run(waiter, check=True, **quiet)

    def stop(self):
        self.process.terminate()
        self.process.wait(20)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._claim.close()
