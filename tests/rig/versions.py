"""A pytest plugin: `--expect nvim=0.12` stops the run unless that is what a sandbox gets."""

import re
import subprocess
import sys

import pytest

from rig.sandbox import Sandbox

_LOADED_FLUIDSYNTH = """
from ctypes import c_char_p
from mondrian.synthesis.fluid import load_fluidsynth
print(load_fluidsynth().cfunc("fluid_version_str", c_char_p)().decode())
"""
_QUESTIONS = {
    "emacs": ["emacs", "--version"],
    "fluidsynth": [sys.executable, "-c", _LOADED_FLUIDSYNTH],
    "helix": ["hx", "--version"],
    "nvim": ["nvim", "--version"],
    "python": [sys.executable, "--version"],
    "vim": ["vim", "--version"],
}


def pytest_addoption(parser):
    parser.addoption(
        "--expect",
        action="append",
        default=[],
        metavar="NAME=VERSION",
        help=f"fail unless this version is in use, of {', '.join(_QUESTIONS)}",
    )


def pytest_configure(config):
    for expected in config.getoption("expect"):
        name, _, version = expected.partition("=")
        if name not in _QUESTIONS:
            raise pytest.UsageError(f"--expect takes {', '.join(_QUESTIONS)}, not {name!r}")
        with Sandbox() as sandbox:
            done = subprocess.run(_QUESTIONS[name], env=sandbox.env, capture_output=True, text=True)
        found = re.search(r"\d+(\.\d+)+", done.stdout)
        if not found or not f"{found[0]}.".startswith(f"{version}."):
            said = found[0] if found else done.stderr
            raise pytest.UsageError(f"{name} {version} was expected, but this is in use: {said}")
