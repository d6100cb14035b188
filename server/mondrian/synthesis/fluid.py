"""FluidSynth: its library, and the synthesizer that both a WAV file and the player use."""

import io
import os
import sys
from contextlib import redirect_stdout
from ctypes import c_char_p, c_double, c_int, c_void_p
from importlib import import_module
from typing import Any

from mondrian.common import midi
from mondrian.common.errors import MondrianError
from mondrian.synthesis.sound_module import Call, SoundModule

# The calls that its sequencer can make too: the event's name, and how many numbers it takes.
EVENTS = {
    "noteon": ("noteon", 3),
    "noteoff": ("noteoff", 2),
    "key_pressure": ("key_pressure", 3),
    "cc": ("control_change", 3),
    "program_change": ("program_change", 2),
    "program_select": ("program_select", 4),
    "channel_pressure": ("channel_pressure", 2),
    "pitch_bend": ("pitch_bend", 2),
    "pitch_wheel_sens": ("pitch_wheelsens", 2),
}
_CHANNELS = 16 * midi.SYNTH_PORTS
_FOR_DRUMS, _POLY = 1, 0  # a type of channel, and a mode
_SCALE_BANK = 126  # Here and in the next bank of tunings, each channel has one of its own.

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
    """Gives the pyfluidsynth module. Raises MondrianError if the C library is missing."""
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
    """Binds a C function that pyfluidsynth leaves out. Gives None if this build lacks it."""
    arguments = ((f"argument{number}", kind, 1) for number, kind in enumerate(types))
    return load_fluidsynth().cfunc(name, result, *arguments)


def _synth_function(name: str, *types: Any) -> Any:
    return bind(f"fluid_synth_{name}", c_int, c_void_p, *types)


class FluidSynth:
    """Its time passes as samples are asked of `engine`, which is pyfluidsynth's."""

    def __init__(self, rate: int, gain: float, settings: dict[str, int] | None = None) -> None:
        self.engine = load_fluidsynth().Synth(gain, rate, _CHANNELS, **settings or {})
        self.module = SoundModule(self._has_preset)
        self._font_number, self._font = 0, None
        self._tuning_programs: set[tuple[int, int]] = set()  # that a sysex has filled
        self._calls = {name: _synth_function(name, *[c_int] * n) for name, (_, n) in EVENTS.items()}
        self._get_preset = bind("fluid_sfont_get_preset", c_void_p, c_void_p, c_int, c_int)
        self._sysex = _synth_function("sysex", c_char_p, c_int, *[c_void_p] * 3, c_int)
        tuning = c_int, c_int, c_char_p, c_void_p, c_int
        self._fill_scale = _synth_function("activate_octave_tuning", *tuning)
        self._fill_keys = _synth_function("activate_key_tuning", *tuning)
        self._activate_tuning = _synth_function("activate_tuning", *[c_int] * 4)
        self._deactivate_tuning = _synth_function("deactivate_tuning", c_int, c_int)
        self._set_channels_apart()

    def _set_channels_apart(self) -> None:
        """Without this, a mode message on channel 0 would be for all, and on others for none."""
        synth = self.engine.synth
        set_mode = _synth_function("set_basic_channel", *[c_int] * 3)
        set_type = _synth_function("set_channel_type", c_int, c_int)
        _synth_function("reset_basic_channel", c_int)(synth, -1)
        for channel in range(_CHANNELS):
            set_mode(synth, channel, _POLY, 1)
        for channel in range(midi.DRUM_CHANNEL, _CHANNELS, 16):
            set_type(synth, channel, _FOR_DRUMS)

    def load(self, soundfont: str) -> None:
        fluid, synth = load_fluidsynth(), self.engine.synth
        self._font_number = fluid.fluid_synth_sfload(synth, os.fsencode(soundfont), 1)
        if self._font_number < 0:
            raise MondrianError(f"cannot use the SoundFont {soundfont}: FluidSynth cannot read it")
        self._font = fluid.fluid_synth_get_sfont_by_id(synth, self._font_number)
        for channel in range(midi.DRUM_CHANNEL, _CHANNELS, 16):
            self.make(self.module.preset(channel, 0))

    def _has_preset(self, bank: int, program: int) -> bool:
        return bool(self._font and self._get_preset(self._font, bank, program))

    def send(self, message: bytes, port: int = 0) -> None:
        """It takes effect with the next samples."""
        for call in self.module.calls_for(message, port):
            self.make(call)

    def numbers_of(self, call: Call) -> Call:
        """Gives the arguments of one of `EVENTS`, as FluidSynth takes them."""
        return (call[1], self._font_number, *call[2:]) if call[0] == "program_select" else call[1:]

    def make(self, call: Call) -> None:
        match call:
            case "tune_scale", channel, cents:
                synth, tuning = self.engine.synth, (_SCALE_BANK + channel // 128, channel % 128)
                self._fill_scale(synth, *tuning, b"scale", (c_double * 12)(*cents), True)
                self._activate_tuning(synth, channel, *tuning, True)
            case "tune_keys", message:
                self._tune_keys(message)
            case "untune", port:
                for tuning in self._tuning_programs:
                    self._fill_keys(self.engine.synth, *tuning, b"equal", None, False)
                for channel in range(16 * port, 16 * port + 16):
                    self._deactivate_tuning(self.engine.synth, channel, False)
            case _:
                self._calls[call[0]](self.engine.synth, *self.numbers_of(call))

    def _tune_keys(self, message: bytes) -> None:
        """Applies the tuning, whichever device it is addressed to."""
        data = message[1:2] + b"\x7f" + message[3:-1]
        if len(data) > 5:
            has_bank = data[3] in (4, 7)
            self._tuning_programs.add((data[4], data[5]) if has_bank else (0, data[4]))
            self._sysex(self.engine.synth, data, len(data), None, None, None, 0)

    def close(self) -> None:
        self.engine.delete()
