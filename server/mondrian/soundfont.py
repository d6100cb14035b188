"""Finds what the synthesizer needs: the FluidSynth library and a General MIDI SoundFont."""

from __future__ import annotations

import io
import os
import sys
from contextlib import redirect_stdout
from importlib import import_module

from mondrian.errors import MondrianError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SYSTEM_FOLDERS = (
    "/usr/share/sounds/sf2",  # Debian
    "/usr/share/sounds/sf3",
    "/usr/share/soundfonts",  # Fedora, Arch
    "/usr/local/share/soundfonts",  # Homebrew, on Intel and on Apple silicon
    "/opt/homebrew/share/soundfonts",
    "/usr/local/share/fluid-synth/sf2",
    "/opt/homebrew/share/fluid-synth/sf2",
)
# How the names of General MIDI sets begin, best first. The system's own choice leads.
_GENERAL_MIDI = ("default", "fluidr3_gm", "fluidr3mono", "generaluser", "musescore", "timgm")
# For each package manager: how it installs FluidSynth, and how a SoundFont.
_PACKAGES = {
    "apt-get": ("sudo apt-get install fluidsynth", "sudo apt-get install timgm6mb-soundfont"),
    "dnf": ("sudo dnf install fluidsynth-libs", "sudo dnf install fluid-soundfont-gm"),
    "pacman": ("sudo pacman -S fluidsynth", "sudo pacman -S soundfont-fluid"),
    "brew": ("brew install fluid-synth", ""),
}


def find_soundfont(chosen: str | None = None) -> str:
    """The path of the chosen SoundFont, else of one in the usual places. Raises MondrianError."""
    if chosen:
        path = os.path.expanduser(chosen)
        if fault := _fault(path):
            raise MondrianError(f"cannot use the SoundFont {path}: {fault}")
        return path
    from platformdirs import user_data_dir

    own = user_data_dir("soundfonts")
    # What the user put there wins over what came with the system.
    for folders in ((own, os.path.join(user_data_dir("sounds"), "sf2")), _SYSTEM_FOLDERS):
        for path in sorted((path for folder in folders for path in _listed(folder)), key=_rank):
            if not _fault(path):
                return path
    command = _install_commands()[1]
    cure = f"run `{command}`, or put" if command else "put"
    raise MondrianError(f"no SoundFont found; {cure} a General MIDI .sf2 file in {own}")


def load_fluidsynth() -> Any:
    """The pyfluidsynth module. Raises MondrianError if the C library is missing."""
    if sys.platform == "darwin":  # Where it looks last, as Python does not look there itself.
        os.environ.setdefault("HOMEBREW_PREFIX", "/opt/homebrew")
    try:
        with redirect_stdout(io.StringIO()):  # With CI set, it prints where it found the library.
            return import_module("fluidsynth")
    except ModuleNotFoundError as error:
        raise MondrianError("pyfluidsynth is missing; run `pip install pyfluidsynth`") from error
    except (ImportError, OSError) as error:
        command = _install_commands()[0]
        cure = f"run `{command}`" if command else "install your system's fluidsynth package"
        raise MondrianError(f"the FluidSynth library is missing; {cure}") from error


def _listed(folder: str) -> list[str]:
    if not os.path.isdir(folder) or not os.access(folder, os.R_OK):
        return []
    names = (name for name in os.listdir(folder) if name.lower().endswith((".sf2", ".sf3")))
    return [os.path.join(folder, name) for name in names]


def _rank(path: str) -> tuple[int, bool, str]:
    name = os.path.basename(path).lower()
    known = (rank for rank, start in enumerate(_GENERAL_MIDI) if name.startswith(start))
    # An .sf3 is compressed, and takes seconds to load.
    return next(known, len(_GENERAL_MIDI) + ("gm" not in name)), name.endswith(".sf3"), name


def _fault(path: str) -> str | None:
    """Why the file is no SoundFont that can be read, if it is not."""
    if os.path.exists(path) and not os.path.isfile(path):
        return "it is not a regular file"
    try:
        with open(path, "rb") as file:
            head = file.read(12)
    except OSError as error:
        return error.strerror or str(error)
    return None if head[:4] + head[8:] == b"RIFFsfbk" else "it is not an .sf2 or .sf3 file"


def _install_commands() -> tuple[str, str]:
    from shutil import which

    return next((commands for tool, commands in _PACKAGES.items() if which(tool)), ("", ""))
