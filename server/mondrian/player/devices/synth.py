"""FluidSynth, fed through its own sequencer, which counts time in the samples that it renders."""

import sys
import time
from collections import deque
from ctypes import c_char_p, c_int, c_void_p
from typing import Any

from mondrian import midi
from mondrian.player.clock import Clock
from mondrian.player.devices.output import DeviceAbsent, Output
from mondrian.soundfont import find_soundfont, load_fluidsynth

NO_AUDIO_DEVICE = "there is no audio device; start a sound server: `pipewire`, or `jackd -d alsa`"
_DRIVERS = (
    ("coreaudio",) if sys.platform == "darwin" else ("jack", "pipewire", "pulseaudio", "alsa")
)
_TICKS_A_SECOND = 10_000
_LAST_TICK = 2**32 - 2**24  # The count wraps after five days; the synthesizer is then reopened.
_GAIN = 0.5
_STALLED = 1.5  # seconds with no sample rendered
_SLACK = 0.02  # how late the audio thread may be before the clocks count as having drifted
# By kind of message: FluidSynth's event, and how many numbers follow the channel.
_EVENTS = {
    midi.NOTE_OFF: ("noteoff", 1),
    midi.NOTE_ON: ("noteon", 2),
    midi.KEY_PRESSURE: ("key_pressure", 2),
    midi.CONTROL: ("control_change", 2),
    midi.PROGRAM: ("program_change", 1),
    midi.CHANNEL_PRESSURE: ("channel_pressure", 1),
    midi.BEND: ("pitch_bend", 1),
}


class SynthOutput(Output):
    lead = 0.01

    def __init__(self, soundfont: str | None, clock: Clock) -> None:
        fluid = self._fluid = load_fluidsynth()
        path = find_soundfont(soundfont)
        self._clock = clock
        self._synth = fluid.Synth(gain=_GAIN, samplerate=48_000, channels=16)
        self._driver = self._sequencer = None
        try:
            self._start_audio()
            if self._synth.sfload(path, update_midi_preset=1) < 0:
                raise DeviceAbsent(f"FluidSynth cannot load the SoundFont {path}")
        except Exception:
            self.close()
            raise
        self._setters = {
            kind: (self._bind(f"fluid_event_{name}", None, *[c_int] * (1 + count)), count)
            for kind, (name, count) in _EVENTS.items()
        }
        self._remove = self._bind("fluid_sequencer_remove_events", None, c_int, c_int, c_int)
        self._sysex = self._bind(
            "fluid_synth_sysex", c_int, c_char_p, c_int, c_void_p, c_void_p, c_void_p, c_int
        )
        self._waiting: deque[tuple[int, bytes]] = deque()
        self._last_stamp = 0
        self._last_seen = (self._tick(), time.monotonic())
        self._find_audio_clock()

    def _bind(self, name: str, result: Any, *types: Any) -> Any:
        """One of the functions that pyfluidsynth leaves out."""
        arguments = ((f"argument{i}", kind, 1) for i, kind in enumerate((c_void_p, *types)))
        return self._fluid.cfunc(name, result, *arguments)

    def _start_audio(self) -> None:
        fluid, synth = self._fluid, self._synth
        self._sequencer = fluid.new_fluid_sequencer2(False)
        fluid.fluid_sequencer_set_time_scale(self._sequencer, float(_TICKS_A_SECOND))
        self._event = fluid.new_fluid_event()
        fluid.fluid_event_set_source(self._event, -1)
        address = fluid.fluid_sequencer_register_fluidsynth(self._sequencer, synth.synth)
        fluid.fluid_event_set_dest(self._event, address)
        synth.setting("audio.jack.autoconnect", 1)
        synth.setting("audio.jack.id", "mondrian-synth")
        synth.setting("audio.period-size", 256)  # The default, 64, crackles on a busy desktop.
        synth.setting("audio.periods", 4)
        for driver in _DRIVERS:
            synth.setting("audio.driver", driver)
            if synth.get_setting("audio.driver") == driver:
                self._driver = fluid.new_fluid_audio_driver(synth.settings, synth.synth)
                if self._driver:
                    return
        raise DeviceAbsent(NO_AUDIO_DEVICE)

    def _tick(self) -> int:
        return int(self._fluid.fluid_sequencer_get_tick(self._sequencer))

    def _ahead(self) -> float:
        """The sequencer's seconds less ours. It saws: samples come a period at a time."""
        return self._tick() / _TICKS_A_SECOND - self._clock.system()

    def _find_audio_clock(self) -> None:
        """Stamps count from the top of the saw, so that none is ever in the sequencer's past."""
        seen, ticks, start = [], {self._tick()}, time.monotonic()
        while (waited := time.monotonic() - start) < 0.05 or (len(ticks) < 4 and waited < 0.5):
            time.sleep(0.001)
            ticks.add(self._tick())
            if len(ticks) > 1:
                seen.append(self._ahead())
        self._top = max(seen, default=self._ahead())
        self._depth = self._top - min(seen, default=self._top) + _SLACK

    def send(self, message: bytes, seconds: float) -> None:
        if message[0] == midi.SYSEX:
            self._sysex(self._synth.synth, message[1:-1], len(message) - 2, None, None, None, 0)
        elif message[0] < midi.SYSEX:
            ahead = self._ahead()
            self._top = min(max(self._top, ahead), ahead + self._depth)
            seconds += self._clock.system() - self._clock.now() + self._top
            self._schedule(message, int(seconds * _TICKS_A_SECOND))

    def _schedule(self, message: bytes, stamp: int) -> None:
        # FluidSynth shuffles events of one tick, which could put a note-off before its note-on.
        stamp = self._last_stamp = max(stamp, self._last_stamp + 1)
        kind, channel = message[0] & 0xF0, message[0] & 0x0F
        setter, count = self._setters[kind]
        numbers = [message[2] << 7 | message[1]] if kind == midi.BEND else message[1 : 1 + count]
        setter(self._event, channel, *numbers)
        self._fluid.fluid_sequencer_send_at(self._sequencer, self._event, stamp, True)
        self._waiting.append((stamp, message))
        while self._waiting[0][0] < stamp - _TICKS_A_SECOND:
            self._waiting.popleft()

    def hurry(self) -> None:
        played_to = self._tick()
        self._remove(self._sequencer, -1, -1, -1)
        waiting, self._waiting, self._last_stamp = self._waiting, deque(), 0
        for stamp, message in waiting:
            if stamp >= played_to - 100 and message[0] & 0xF0 != midi.NOTE_ON:
                self._schedule(message, 0)

    def is_there(self) -> bool:
        tick, now = self._tick(), time.monotonic()
        if tick != self._last_seen[0]:
            self._last_seen = tick, now
        return now - self._last_seen[1] < _STALLED and tick < _LAST_TICK

    def close(self) -> None:
        if self._driver:
            self._fluid.delete_fluid_audio_driver(self._driver)
        if self._sequencer:
            self._fluid.delete_fluid_sequencer(self._sequencer)
            self._fluid.delete_fluid_event(self._event)
        self._synth.delete()
