"""A pytest plugin that shares the tests out among pytest-xdist's workers.

JACK2 names a client's socket after the client and the user alone, so clients of the same name
collide as they open, even on different servers. Each worker therefore gets a /dev/shm of its own.
Where the system does not allow that, as on macOS, one worker runs all the tests that use JACK.
"""

import os
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

_PRIVATE_PYTHON = [sys.executable, str(Path(__file__).with_name("private_shm.py")), sys.executable]


@cache
def _why_shared():
    """Says why a worker cannot have its own /dev/shm, or nothing if it can."""
    if sys.platform != "linux":
        return "this is not Linux"
    trial = subprocess.run([*_PRIVATE_PYTHON, "-c", ""], capture_output=True, text=True)
    return (trial.stderr.strip() or "no reason given").splitlines()[-1] if trial.returncode else ""


def pytest_xdist_auto_num_workers():
    """A test mostly waits, for music to play or for a server to leave."""
    return min(3 * os.cpu_count(), 8)


def pytest_report_header(config):
    if config.getoption("numprocesses") and _why_shared():
        return f"JACK's tests run on one worker, as /dev/shm is shared ({_why_shared()})"
    return None


def pytest_xdist_setupnodes(specs):
    for spec in specs if not _why_shared() else ():
        spec.python = shlex.join(_PRIVATE_PYTHON)


def pytest_configure_node(node):
    node.workerinput["shares_jack"] = bool(_why_shared())


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(config, items):
    if not hasattr(config, "workerinput"):
        return
    items.sort(key=lambda item: not item.get_closest_marker("early"))
    shares_jack = config.workerinput["shares_jack"]
    for item in items:
        # A test has JACK from the fixture, or from a server that its file starts.
        if shares_jack and ("jack" in item.fixturenames or hasattr(item.module, "JackServer")):
            item.add_marker(pytest.mark.xdist_group("jack"))
        elif "installed" in item.fixturenames:  # Each worker would build the wheel anew.
            item.add_marker(pytest.mark.xdist_group("installed"))
