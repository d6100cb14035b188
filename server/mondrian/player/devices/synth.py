"""FluidSynth, fed through its own sequencer, which counts time in the samples that it renders."""

from collections import deque
from ctypes import CFUNCTYPE, c_char_p, c_int, c_short, c_uint, c_void_p

from mondrian.player.devices.clock import Clock
from mondrian.player.devices.output_events import MidiEvent, OutputEvent
from mondrian.player.devices.queued_output import QueuedOutput, Stamped
from mondrian.synthesis.fluid import EVENTS, FluidSynth, bind, load_fluidsynth
from mondrian.synthesis.sound_module import Call, Ports

_TICKS_A_SECOND = 10_000
_GAIN = 0.5
_BLOCK = 64  # samples; the sequencer is consulted once for each
_SAMPLES_A_LAP = 2**32  # Then the count of samples wraps, and the sequencer's time with it.
_NAMES = 2**15  # An event's source is its name; we make it of the stamp.
_LEAD = 0.002
_WATCHES_KEPT = 4
_SLACK, _SLIDE, _JUMP = 0.002, 0.0005, 0.01  # seconds
_Callback = CFUNCTYPE(None, c_uint, c_void_p, c_void_p, c_void_p)


class Synth(QueuedOutput[MidiEvent]):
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
        self._address = fluid.fluid_sequencer_register_fluidsynth(
            self._sequencer, self.engine.synth
        )
        fluid.fluid_event_set_dest(self._event, self._address)
        self._setters = {
            call: bind(f"fluid_event_{name}", None, c_void_p, *[c_int] * count)
            for call, (name, count) in EVENTS.items()
        }
        # The sequencer has no event for a tuning, so at its time it calls us. Nothing else does,
        # as the audio then waits for Python.
        self._tunings: dict[int, list[Call]] = {}  # by name
        self._callback = _Callback(self._tune)
        self._name_of = bind("fluid_event_get_source", c_short, c_void_p)
        self._set_timer = bind("fluid_event_timer", None, c_void_p, c_void_p)
        register = bind(
            "fluid_sequencer_register_client", c_short, c_void_p, c_char_p, _Callback, c_void_p
        )
        self._tuner = register(self._sequencer, b"tuner", self._callback, None)
        self._earlier: deque[tuple[int, Ports]] = deque()  # the banks before the message of a stamp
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

    def play(self, event: OutputEvent, seconds: float) -> None:
        if isinstance(event, MidiEvent):
            stamp = int((seconds - self._clock.offset + self._top) * _TICKS_A_SECOND)
            self._forget_before(stamp - _TICKS_A_SECOND)
            self._schedule(stamp, event)

    def _is_note_on(self, event: MidiEvent) -> bool:
        return event.is_note_on

    def _enqueue(self, stamp: int, event: MidiEvent) -> None:
        module, name, tick = self._synth.module, stamp % _NAMES, max(stamp - self._lap_start, 0)
        before, tunings = module.ports, []
        self._fluid.fluid_event_set_source(self._event, name)
        for call in module.calls_for(event.message, event.port):
            if setter := self._setters.get(call[0]):
                setter(self._event, *self._synth.numbers_of(call))
                self._fluid.fluid_sequencer_send_at(self._sequencer, self._event, tick, True)
            else:
                tunings.append(call)
        if tunings:
            self._tunings[name] = self._tunings.get(name, []) + tunings
            self._set_timer(self._event, None)
            self._fluid.fluid_event_set_dest(self._event, self._tuner)
            self._fluid.fluid_sequencer_send_at(self._sequencer, self._event, tick, True)
            self._fluid.fluid_event_set_dest(self._event, self._address)
        if module.ports is not before:
            self._earlier.append((stamp, before))
            while self._earlier and self._earlier[0][0] < self._scheduled[0][0]:
                self._earlier.popleft()

    def _tune(self, _tick: int, event: int, *_: object) -> None:
        for call in self._tunings.pop(self._name_of(event), ()):
            self._synth.make(call)

    def _dequeue(self, entries: list[Stamped[MidiEvent]]) -> None:
        for stamp, _ in entries:
            self._remove(self._sequencer, stamp % _NAMES, -1, -1)
            self._tunings.pop(stamp % _NAMES, None)
        while self._earlier and self._earlier[-1][0] >= entries[0][0]:
            self._synth.module.ports = self._earlier.pop()[1]

    def poll(self, now: float) -> float:
        """What lies beyond the end of a lap is enqueued again as soon as the next has begun."""
        tick = self._read_clock()
        self._top = max(self._top, self._ahead(tick))
        if (lap_start := tick - tick % self._lap) != self._lap_start:
            self._lap_start = lap_start
            self._remove(self._sequencer, -1, -1, -1)
            last_played = lap_start - self._lap + self._last_of_lap
            if beyond := [entry for entry in self._scheduled if entry[0] > last_played]:
                self._dequeue(beyond)
                for entry in beyond:
                    self._enqueue(*entry)
        left = (lap_start + self._lap) / _TICKS_A_SECOND - self._top - self._clock.system()
        return now + max(left, 0.001)

    def close(self) -> None:
        self._fluid.delete_fluid_sequencer(self._sequencer)
        self._fluid.delete_fluid_event(self._event)
        self._synth.close()
