"""Real parts for tests and benchmarks: a JACK server, a receiver on it, a Mondrian server."""

import os
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MONDRIAN = str(Path(sys.executable).with_name("mondrian"))
DEADLINE = 20


def wait_until(condition, what="the condition", seconds=DEADLINE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def is_running(pid):
    try:
        os.kill(pid, 0)
        stat = Path(f"/proc/{pid}/stat")
        return not stat.exists() or stat.read_text().rpartition(") ")[2][0] != "Z"
    except (ProcessLookupError, FileNotFoundError):
        return False
