"""FluidSynth, fed through its own sequencer, which counts time in the samples that it renders."""

from collections import deque
from ctypes import c_int, c_short, c_void_p

from mondrian.common import midi
from mondrian.player.clock import Clock
from mondrian.player.devices.timetable import Stamped, TimetableOutput
from mondrian.synthesis.fluid import FluidSynth, bind, load_fluidsynth

_TICKS_A_SECOND = 10_000
_GAIN = 0.5
_BLOCK = 64  # samples; the sequencer is consulted once for each
_SAMPLES_A_LAP = 2**32  # Then the count of samples wraps, and the sequencer's time with it.
_NAMES = 2**15  # An event's source is its name; we make it of the stamp.
_LEAD = 0.002
_WATCHES_KEPT = 4
_SLACK, _SLIDE, _JUMP = 0.002, 0.0005, 0.01  # seconds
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


class Synth(TimetableOutput):
    """Its time passes as an audio driver asks `engine` for samples."""

    def __init__(self, clock: Clock, rate: int) -> None:
        super().__init__(_TICKS_A_SECOND)
        fluid = self._fluid = load_fluidsynth()
        self._synth = FluidSynth(rate, _GAIN)
        self.engine = self._synth.engine
        self._clock = clock
        self._sequencer = fluid.new_fluid_sequencer2(False)
        fluid.fluid_sequencer_set_time_scale(self._sequencer, float(_TICKS_A_SECOND))
        self._event = fluid.new_fluid_event()
        address = fluid.fluid_sequencer_register_fluidsynth(self._sequencer, self.engine.synth)
        fluid.fluid_event_set_dest(self._event, address)
        self._setters = {
            kind: (bind(f"fluid_event_{name}", None, c_void_p, *[c_int] * (1 + count)), count)
            for kind, (name, count) in _EVENTS.items()
        }
        self._remove = bind(
            "fluid_sequencer_remove_events", None, c_void_p, c_short, c_short, c_int
        )
        self._lap = _SAMPLES_A_LAP * _TICKS_A_SECOND // rate
        self._last_of_lap = (_SAMPLES_A_LAP - _BLOCK) * 1000 // rate * (_TICKS_A_SECOND // 1000)
        self._lap_start = 0  # of the lap that the sequencer's events are stamped for
        # The sequencer's seconds less the system's make a saw, as samples come a period at a time.
        # Stamps count from its top, so that none is ever in the sequencer's past.
        self._top = -clock.system()
        self._tops: deque[float] = deque(maxlen=_WATCHES_KEPT)

    def load(self, soundfont: str) -> None:
        self._synth.load(soundfont)

    @property
    def lead(self) -> float:
        return _LEAD

    def _read_clock(self) -> int:
        """Counts on where the sequencer's time starts again: after 24.9 hours, at 48 kHz."""
        tick = int(self._fluid.fluid_sequencer_get_tick(self._sequencer))
        expected = (self._clock.system() + self._top) * _TICKS_A_SECOND
        return tick + round((expected - tick) / self._lap) * self._lap

    def _ahead(self, tick: int) -> float:
        return tick / _TICKS_A_SECOND - self._clock.system()

    def follow(self, top: float) -> None:
        """Takes the top of the saw as it was just seen. A delay in seeing it only lowers it."""
        is_first = not self._tops
        self._tops.append(top)
        excess = self._top - max(self._tops)
        if is_first or excess < 0 or excess > _JUMP:
            self._top = max(self._tops)
        elif excess > _SLACK:  # The two clocks drift, or the driver has lost a period.
            self._top -= _SLIDE

    def send(self, message: bytes, seconds: float) -> None:
        if message[0] == midi.SYSEX:
            self._synth.send(message)
        else:
            stamp = int((seconds - self._clock.offset + self._top) * _TICKS_A_SECOND)
            self._forget_before(stamp - _TICKS_A_SECOND)
            self._schedule(stamp, message)

    def _enqueue(self, stamp: int, message: bytes) -> None:
        if message[0] < midi.SYSEX:
            kind, channel = message[0] & 0xF0, message[0] & 0x0F
            setter, count = self._setters[kind]
            data = [message[2] << 7 | message[1]] if kind == midi.BEND else message[1 : 1 + count]
            setter(self._event, channel, *data)
            self._fluid.fluid_event_set_source(self._event, stamp % _NAMES)
            tick = max(stamp - self._lap_start, 0)
            self._fluid.fluid_sequencer_send_at(self._sequencer, self._event, tick, True)

    def _dequeue(self, entries: list[Stamped]) -> None:
        for stamp, _ in entries:
            self._remove(self._sequencer, stamp % _NAMES, -1, -1)

    def tend(self, now: float) -> float:
        """What lies beyond the end of a lap is enqueued again as soon as the next has begun."""
        tick = self._read_clock()
        self._top = max(self._top, self._ahead(tick))
        if (lap_start := tick - tick % self._lap) != self._lap_start:
            self._lap_start = lap_start
            self._remove(self._sequencer, -1, -1, -1)
            for stamp, message in self._timetable:
                if stamp > lap_start - self._lap + self._last_of_lap:
                    self._enqueue(stamp, message)
        left = (lap_start + self._lap) / _TICKS_A_SECOND - self._top - self._clock.system()
        return now + max(left, 0.001)

    def close(self) -> None:
        self._fluid.delete_fluid_sequencer(self._sequencer)
        self._fluid.delete_fluid_event(self._event)
        self._synth.close()
