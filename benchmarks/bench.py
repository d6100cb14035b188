"""What the benchmarks share. They use the tests' rig: a JACK server and a device of their own."""

import ctypes
import os
import platform
import re
import sys
import threading
import time
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "tests"))

from rig import MONDRIAN, wait_until  # noqa: E402
from rig.device import Device  # noqa: E402
from rig.jack_server import PERIOD, RATE, JackServer  # noqa: E402
from rig.sandbox import Sandbox  # noqa: E402

__all__ = ["MONDRIAN", "PERIOD", "RATE", "Device", "JackServer", "Sandbox", "wait_until"]

IS_SHORT = "--short" in sys.argv  # It asks for fewer tries, and so gives rougher figures.


def chosen_names(usage, known):
    names = [word for word in sys.argv[1:] if word != "--short"]
    if not set(names) <= set(known):
        sys.exit(usage)
    return names


def machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    name = cpu[1] if cpu else platform.machine()
    return f"{os.cpu_count()} cores of {name}, Python {platform.python_version()}"


def percentile(values, share):
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]


def spread(seconds):
    """Gives the median, the 99th percentile and the worst, in milliseconds."""
    return (
        " / ".join(f"{1000 * percentile(seconds, share):.3f}" for share in (0.5, 0.99, 1)) + " ms"
    )


def grid_errors(times, step):
    """Says how far each time is from an even grid, laid where it fits best."""
    offsets = [at - number * step for number, at in enumerate(times)]
    middle = median(offsets)
    return [abs(offset - middle) for offset in offsets]


def delays(causes, effects):
    return [effects[bisect_left(effects, cause)] - cause for cause in causes]


def tune(notes):
    """Writes that many notes, with a step between each two, eight notes to the line."""
    return "(4 > 4 > 4 2> 4 < 4 2< 4 < 4 3> 4)\n" * (notes // 8)


def last_line(text):
    line = text.count("\n")
    return {"start": {"line": line, "character": 0}, "end": {"line": line, "character": 999}}


def processes(client):
    status = client.call("status")
    return status["pid"], status["playerPid"]


def cpu_seconds(pid):
    """Reads the process's CPU clock, which also counts its threads that have ended."""
    clock = ctypes.c_int()
    assert ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)) == 0
    return time.clock_gettime(clock.value)


@contextmanager
def checking(sandbox, text):
    """Another client has the server check one text after another, and reports how busy it got.

    Each text has a new first line, so no cache holds any of it. Each check is awaited, as a newer
    one would supersede it.
    """
    client, is_over = sandbox.connect(), threading.Event()
    client.socket.settimeout(None)
    server, _ = processes(client)

    def check():
        count = 0
        while not is_over.is_set():
            count += 1
            assert (
                client.call("check", text=f"{40 + count % 40}n # {count}\n{text}")["problems"] == []
            )
        return count

    before, start = cpu_seconds(server), time.monotonic()
    with ThreadPoolExecutor() as pool:
        checks = pool.submit(check)
        try:
            yield
        finally:
            is_over.set()
    count, used = checks.result(), cpu_seconds(server) - before
    share = used / (time.monotonic() - start)
    print(f"(busy: {count} checks of {1000 * used / count:.0f} ms, {share:.0%} of a core)")


def watch_hypervisor():
    """Gives a function for the share of a core that a virtual machine's host has withheld since."""

    def stolen_seconds():
        return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")

    before, start = stolen_seconds(), time.monotonic()
    return lambda: (stolen_seconds() - before) / (time.monotonic() - start)


def megabytes(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


class Probed:
    """A server that plays to a port. Once it has quit, `sent` and `received` hold the times."""

    def __init__(self, sandbox, client):
        self.sandbox, self.client = sandbox, client
        self.sent, self.received = [], []

    def note_ons(self):
        return [at for at, message in self.sent if message[0] >> 4 == 9]


@contextmanager
def probed(jack, device, *, realtime=True, flags=()):
    with Sandbox(jack) as sandbox:
        sandbox.configure(f"realtime = {str(realtime).lower()}")
        record = sandbox.folder / "probe"
        sandbox.env |= {"PYTHONPATH": str(HERE / "probe"), "PROBE_FILE": str(record)}
        server = Probed(sandbox, sandbox.start("--output", f"port:{device.port}", *flags))
        if server.client.call("status")["realtime"] != realtime:
            print("(real-time priority was not granted)")
        yield server
        sandbox.run("quit")
        for at, way, message in map(str.split, record.read_text().splitlines()):
            noted = server.sent if way == "out" else server.received
            noted.append((float(at), bytes.fromhex(message)))
