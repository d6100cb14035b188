"""The arpeggiator: runs its chunk for the keys that are down."""

import threading
from collections.abc import Mapping

from mondrian import midi
from mondrian.language.macros import Macro
from mondrian.language.problems import ERROR, Problem, Refused
from mondrian.language.state import State
from mondrian.live.chunks import is_outdated, macros_used
from mondrian.live.passage import Passage, Performance
from mondrian.live.stage import Stage
from mondrian.live.takes import Take, channels_of, chased_settings, colours_of, make_take
from mondrian.live.tickets import Ticket

KEYS, CHORD = "keys", "chord"
_WHOLE_CHORD = -1  # stands for the one voice of mode "chord"


class Arpeggiator:
    def __init__(self, stage: Stage) -> None:
        self.mode = KEYS
        self._stage = stage
        self._lock = threading.RLock()
        self._passage: Passage | None = None
        self._used: dict[str, str | None] = {}
        self._pending: dict[str, Macro] = {}  # sent, but with an error so far
        self._keys: dict[int, int] = {}  # velocities; with those that the pedal holds
        self._under_fingers: set[int] = set()
        self._is_pedal_down = False
        self._voices: dict[int, tuple[State, int]] = {}  # with their chunk numbers

    def describe(self) -> dict[str, object] | None:
        return {"mode": self.mode, "keys": sorted(self._keys)} if self._passage else None

    def arm(self, passage: Passage, performance: Performance, mode: str, ticket: Ticket) -> None:
        """Keys that are down take up the new chunk in step. An error leaves the old one armed."""
        with self._lock:
            if not ticket.is_stopped and not (self._passage and performance.has_error):
                self._passage, self.mode, self._voices, self._pending = passage, mode, {}, {}
                self._used = macros_used(performance, performance.calls)
                self._sound()

    def disarm(self) -> None:
        with self._lock:
            self._passage = None
            self.hold({})

    def hold(self, keys: dict[int, int], ticket: Ticket | None = None) -> None:
        with self._lock:
            if ticket and ticket.is_stopped:
                return
            self._keys, self._under_fingers, self._is_pedal_down = keys, set(keys), False
            self._sound()

    def receive(self, message: bytes) -> None:
        """From the MIDI input, on any channel. An empty message means that it has gone."""
        kind = message[0] & 0xF0 if len(message) == 3 else None
        with self._lock:
            if not message or (kind == midi.CONTROL and message[1] == midi.ALL_NOTES_OFF):
                self.hold({})
                return
            if kind == midi.NOTE_ON and message[2]:
                if message[1] in self._keys:  # Struck again under the pedal, it starts anew.
                    self._sound_without(message[1])
                self._keys[message[1]] = message[2]
                self._under_fingers.add(message[1])
            elif kind in (midi.NOTE_ON, midi.NOTE_OFF):
                self._under_fingers.discard(message[1])
            elif kind == midi.CONTROL and message[1] == midi.SUSTAIN:
                self._is_pedal_down = message[2] >= 64
            else:
                return
            if not self._is_pedal_down:
                self._keys = {k: v for k, v in self._keys.items() if k in self._under_fingers}
            self._sound()

    def _sound_without(self, key: int) -> None:
        if self.mode == KEYS:
            del self._keys[key]
            self._sound()

    def _states(self) -> dict[int, State]:
        if not self._passage or not self._keys:
            return {}
        states = {}
        for key in self._keys if self.mode == KEYS else [min(self._keys)]:
            state = self._passage.starting_state
            state.note, state.velocity = key, self._keys[key]
            if self.mode == CHORD:
                state.scale = tuple(sorted({down % 12 for down in self._keys}))
            states[key if self.mode == KEYS else _WHOLE_CHORD] = state
        return states

    def _record(self, state: State, chunk: int) -> Take:
        assert self._passage
        performance = self._passage.perform(state.copy())
        music = performance.music
        settings = chased_settings(self._passage.chased, channels_of(music.events))
        return make_take(
            music.events,
            0,
            performance.end,
            music.resolution,
            colours_of(music),
            chunk=chunk,
            settings=settings,
        )

    def _sound(self) -> None:
        states, before = self._states(), self._voices
        # Loops' chunks count up from 1, so these count down.
        self._voices = {key: (state, -2 - key) for key, state in states.items()}
        takes = {
            key: self._record(*voice)
            for key, voice in self._voices.items()
            if before.get(key) != voice
        }
        clips = {key: take.packed for key, take in takes.items()}
        self._stage.tell({"do": "hold", "keys": list(states), "clips": clips}, takes.values())

    def revise(self, sent: Mapping[str, Macro]) -> tuple[list[Take], list[Problem]]:
        """New takes for the keys that are down, or the errors that keep the old ones going."""
        with self._lock:
            passage = self._passage
            if not passage:
                return [], []
            if not is_outdated(self._used, sent):
                passage.redefined.update(sent)
                return [], []
            good = dict(passage.redefined)
            self._pending.update(sent)
            passage.redefined.update(self._pending)
            try:
                performance = passage.perform()
                self._used = macros_used(performance, {*self._used, *performance.calls})
                errors = [problem for problem in performance.problems if problem.severity == ERROR]
            except Refused as refusal:
                errors = refusal.problems
            if errors:
                passage.redefined = good
                return [], errors
            self._pending.clear()
            return [self._record(*voice) for voice in self._voices.values()], []
