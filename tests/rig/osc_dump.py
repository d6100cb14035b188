"""liblo's `oscdump`, which holds each bundle until its time, as a synthesizer would."""

import socket
import subprocess
import threading
from pathlib import Path

from rig import wait_until

_SECONDS_FROM_1900 = 2_208_988_800


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]


class OscDump:
    def __init__(self, host=None):
        self.port = free_port()
        self.heard = []  # (the stamp as `time.time` has it, the address less /mondrian/, *values)
        words = [*(host.within if host else ()), "oscdump", "-L", str(self.port)]
        self._process = subprocess.Popen(words, stdout=subprocess.PIPE, text=True)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        tables = [Path(f"/proc/{self._process.pid}/net/udp{kind}") for kind in ("", "6")]
        wait_until(
            lambda: any(t.exists() and f":{self.port:04X} " in t.read_text() for t in tables)
        )

    def _listen(self):
        for line in self._process.stdout:
            stamp, address, kinds, *values = line.split()
            seconds = int(stamp.replace(".", ""), 16) / 2**32 - _SECONDS_FROM_1900
            values = [{"i": int, "f": float}[k](v) for k, v in zip(kinds, values, strict=True)]
            self.heard.append((seconds, address.removeprefix("/mondrian/"), *values))

    def said(self, address):
        return [entry[2:] for entry in self.heard if entry[1] == address]

    @property
    def sounding(self):
        last = {tuple(note): velocity for *note, velocity in self.said("note")}
        return [note for note, velocity in last.items() if velocity]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()
        self._listener.join()
        self._process.stdout.close()
