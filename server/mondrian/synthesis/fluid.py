"""FluidSynth: its library, and the synthesizer that both a WAV file and the player use."""

import io
import os
import sys
from contextlib import redirect_stdout
from ctypes import c_char_p, c_int, c_void_p
from importlib import import_module
from typing import Any

from mondrian.common import midi
from mondrian.common.errors import MondrianError

# For each package manager: how it installs FluidSynth, and how a SoundFont.
_PACKAGES = {
    "apt-get": ("sudo apt-get install fluidsynth", "sudo apt-get install timgm6mb-soundfont"),
    "dnf": ("sudo dnf install fluidsynth-libs", "sudo dnf install fluid-soundfont-gm"),
    "pacman": ("sudo pacman -S fluidsynth", "sudo pacman -S soundfont-fluid"),
    "brew": ("brew install fluid-synth", ""),
}


def install_commands() -> tuple[str, str]:
    from shutil import which

    if sys.platform == "darwin":  # An editor that the Dock starts has no `brew` on its PATH.
        return _PACKAGES["brew"]
    return next((commands for tool, commands in _PACKAGES.items() if which(tool)), ("", ""))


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
        command = install_commands()[0]
        cure = f"run `{command}`" if command else "install your system's fluidsynth package"
        raise MondrianError(f"the FluidSynth library is missing; {cure}") from error


def bind(name: str, result: Any, *types: Any) -> Any:
    """One of the C functions that pyfluidsynth leaves out. None if this build lacks it."""
    arguments = ((f"argument{number}", kind, 1) for number, kind in enumerate(types))
    return load_fluidsynth().cfunc(name, result, *arguments)


class FluidSynth:
    """Its time passes as samples are asked of `engine`, which is pyfluidsynth's."""

    def __init__(self, rate: int, gain: float, settings: dict[str, int] | None = None) -> None:
        self.engine = load_fluidsynth().Synth(gain, rate, 16, **settings or {})
        self._key_pressure = bind("fluid_synth_key_pressure", c_int, c_void_p, c_int, c_int, c_int)
        self._channel_pressure = bind("fluid_synth_channel_pressure", c_int, c_void_p, c_int, c_int)
        unused = [c_void_p] * 3
        self._sysex = bind("fluid_synth_sysex", c_int, c_void_p, c_char_p, c_int, *unused, c_int)

    def load(self, soundfont: str) -> None:
        if load_fluidsynth().fluid_synth_sfload(self.engine.synth, os.fsencode(soundfont), 1) < 0:
            raise MondrianError(f"cannot use the SoundFont {soundfont}: FluidSynth cannot read it")

    def send(self, message: bytes) -> None:
        """It takes effect with the next samples."""
        engine, channel, data = self.engine, message[0] & 0x0F, message[1:]
        match message[0] & 0xF0:
            case midi.NOTE_ON:
                engine.noteon(channel, *data)
            case midi.NOTE_OFF:
                engine.noteoff(channel, data[0])
            case midi.CONTROL:
                engine.cc(channel, *data)
            case midi.PROGRAM:
                engine.program_change(channel, *data)
            case midi.BEND:
                engine.pitch_bend(channel, (data[1] << 7 | data[0]) - 8192)
            case midi.KEY_PRESSURE:
                self._key_pressure(engine.synth, channel, *data)
            case midi.CHANNEL_PRESSURE:
                self._channel_pressure(engine.synth, channel, *data)
            case midi.SYSEX:
                self._sysex(engine.synth, data[:-1], len(data) - 1, None, None, None, 0)

    def close(self) -> None:
        self.engine.delete()
