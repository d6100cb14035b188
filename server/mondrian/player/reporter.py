"""Sends the server the lit notes, the state and what has been played, without being asked.

The music is run ahead of time, so each update is held back until its time has come.
"""

from collections import deque
from collections.abc import Callable

from mondrian.player.protocol.events import Lit, PlayerEvent, Recorded
from mondrian.player.protocol.state import PlayerState
from mondrian.player.routing.router import Router
from mondrian.player.scheduling.sequencer import Sequencer

_LIGHTS_INTERVAL = 1 / 29
_LIGHTS_EARLY = 0.002  # the way to the editor
_MOST_LIT = 512
_RECORD_INTERVAL = 0.25
_STATE_INTERVAL = 0.03
_NEVER = float("inf")


class Reporter:
    def __init__(
        self,
        sequencer: Sequencer,
        router: Router,
        state: Callable[[], PlayerState],
        take_played: Callable[[], list[Recorded]],
    ) -> None:
        self.sends_lights = False
        self._sequencer = sequencer
        self._router = router
        self._state = state
        self._take_played = take_played
        # Each with the moment at which it was taken.
        self._lights: deque[tuple[float, list[Lit]]] = deque()
        self._states: deque[tuple[float, PlayerState]] = deque()
        self._last_lit = self._next_state = self._next_record = -_NEVER

    @property
    def _next_lights(self) -> float:
        if not self.sends_lights or not self._sequencer.sounding.has_moved:
            return _NEVER
        return (self._lights[-1][0] if self._lights else self._last_lit) + _LIGHTS_INTERVAL

    @property
    def next_sample(self) -> float:
        lights = self._next_lights
        return min(lights, self._next_state) if self._sequencer.has_changed else lights

    def sample(self, moment: float) -> None:
        """Takes what has changed, unless that is too soon. The music has been run to `moment`."""
        sounding = self._sequencer.sounding
        if not self.sends_lights:
            sounding.struck.clear()
        elif moment >= self._next_lights:
            notes = list({**dict.fromkeys(sounding.struck), **sounding.notes})[:_MOST_LIT]
            self._lights.append((moment, [(note.clip.serial, note.index) for note in notes]))
            # A note too short to be seen stays lit until the next update.
            sounding.has_moved, sounding.struck = len(notes) > len(sounding.notes), []
        if self._sequencer.has_changed and moment >= self._next_state:
            self._states.append((moment, self._state()))
            self._next_state = moment + _STATE_INTERVAL

    def rewind(self, now: float) -> None:
        while self._lights and self._lights[-1][0] > now:
            self._lights.pop()
            self._sequencer.sounding.has_moved = True
        if self._states:
            self._states.clear()
            self._sequencer.has_changed, self._next_state = True, now

    def send(self, now: float, send_event: Callable[[PlayerEvent], None]) -> float:
        """Returns when to call again."""
        lit, state, played = None, None, None
        delay = self._router.lookahead - _LIGHTS_EARLY
        while self._lights and self._lights[0][0] + delay <= now:
            self._last_lit, lit = self._lights.popleft()
        while self._states and self._states[0][0] <= now:
            state = self._states.popleft()[1]
        if self._router.played and (state or now >= self._next_record):
            played = self._take_played()
            self._next_record = now + _RECORD_INTERVAL
        if state or played or lit is not None:
            send_event(PlayerEvent(state=state, played=played or (), lit=lit))
        return min(
            self._lights[0][0] + delay if self._lights else _NEVER,
            self._states[0][0] if self._states else _NEVER,
            self._next_record if self._router.played else _NEVER,
        )
