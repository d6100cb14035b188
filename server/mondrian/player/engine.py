"""The player, less its process: takes orders, keeps time, and reports. The clock is passed in."""

from collections import deque
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

from mondrian.errors import MondrianError
from mondrian.player.arpeggios import Arpeggios
from mondrian.player.clip import Clip, Packed, pack
from mondrian.player.clock import Clock
from mondrian.player.hands import rest_position
from mondrian.player.loop import Cue
from mondrian.player.loops import Loops
from mondrian.player.routes import EARLY, PROMPT, TOO_LATE, Route, Router
from mondrian.player.sequencer import Sequencer
from mondrian.player.timeline import Section
from mondrian.player.voices import FRESH, PLAY

Report = dict[str, Any]

_LIGHTS_INTERVAL = 1 / 29
_MOST_LIT = 512
_RECORD_INTERVAL = 0.25
_STATE_INTERVAL = 0.03
_NEVER = float("inf")


class Engine:
    """An order `{"do": "play", …}` runs `_do_play(…)`. Its report carries the order's `id`."""

    def __init__(self, clock: Clock, report: Callable[[Report], None]) -> None:
        self.router = Router(clock)
        self.is_realtime = False
        self._clock = clock
        self._report = report
        self._sequencer = Sequencer(clock.now(), self.router.emit)
        self._loops = Loops(self._sequencer)
        self._arpeggios = Arpeggios(self._sequencer)
        self._clips: WeakValueDictionary[int, Clip] = WeakValueDictionary()
        self._last_order = 0
        self._sends_lights = False
        self._lights: deque[tuple[float, list[tuple[int, int]]]] = deque()  # with when to show
        self._next_lights = self._next_record = self._next_state = 0.0

    @property
    def is_silent(self) -> bool:
        return not self._sequencer.is_running and self._sequencer.hands.is_empty

    def step(self) -> float:
        """Does what is due, and gives the seconds until there is more."""
        now = self._clock.now()
        self._sequencer.advance(now + self.router.lookahead, now - TOO_LATE)
        wake = self.router.dispatch()
        wake = min(wake, self._sequencer.next_seconds - self.router.lookahead, self._tell(now))
        return wake - self._clock.now()

    def obey(self, order: dict[str, Any]) -> None:
        self._last_order = order.pop("id")
        self._catch_up()
        try:
            answer = {"result": getattr(self, f"_do_{order.pop('do')}")(**order)}
        except MondrianError as error:
            answer = {"error": str(error)}
        self._sequencer.flush()
        self._sequencer.advance(self._sequencer.tempo_map.seconds_at(self._sequencer.now), -_NEVER)
        self.router.dispatch()
        self.answer(self._last_order, answer)

    def answer(self, order: int, answer: Report) -> None:
        self._report({"id": order, **answer, "state": self._state(), "played": self._take_played()})

    def _catch_up(self) -> None:
        now = self._clock.now()
        self._sequencer.advance(now + self.router.lookahead, now - TOO_LATE)
        self._sequencer.move_to(now + self.router.lookahead - EARLY + PROMPT)

    def reroute(self, routes: list[Route]) -> None:
        self._catch_up()
        self.router.replace(routes, self._sequencer.now)
        self._sequencer.sends_clock = any(route.table.get("clock") for route in routes)
        self.notice_change()

    def notice_change(self) -> None:
        self._sequencer.has_news = True

    def panic(self) -> None:
        self._catch_up()
        self._do_panic()

    def _clip(self, packed: Packed) -> Clip:
        clip = self._clips[packed["serial"]] = Clip(packed)
        return clip

    def _do_play(self, clip: Packed, is_fresh: bool) -> None:
        if is_fresh:
            self._sequencer.stop(lambda voice: voice.kind == FRESH)
            self._sequencer.flush()
        self._sequencer.wake()
        kind = FRESH if is_fresh else PLAY
        self._sequencer.play_once(kind, self._clip(clip), self._sequencer.now)

    def _do_cue(
        self,
        cues: dict[str, tuple[Packed, Packed | None]],
        intro: Packed | None,
        queue: bool,
        finished: list[str],
    ) -> None:
        for name in finished:
            self._loops.finish(name, Clip(pack(0, 0, 0, ())))
        if cues or intro:
            taken = {
                name: Cue(self._clip(clip), self._clip(opening) if opening else None)
                for name, (clip, opening) in cues.items()
            }
            self._loops.cue(taken, self._clip(intro) if intro else None, queue=queue)

    def _do_revise(self, clips: list[Packed]) -> None:
        for clip in map(self._clip, clips):
            self._loops.revise(clip)
            self._arpeggios.revise(clip)

    def _do_hold(self, keys: list[int], clips: dict[int, Packed]) -> None:
        self._arpeggios.hold(keys, {key: self._clip(clip) for key, clip in clips.items()})

    def _do_stop_loop(self, name: str) -> None:
        self._loops.stop(name)

    def _do_stop_plays(self) -> None:
        self._sequencer.stop(lambda voice: voice.kind in (PLAY, FRESH))

    def _do_stop(self) -> None:
        self._loops.clear()
        self._arpeggios.hold([], {})
        self._sequencer.stop(lambda voice: True)

    def _do_reset(self) -> None:
        self._do_stop()
        self._sequencer.flush()
        self._sequencer.reset()

    def _do_panic(self) -> None:
        self._do_stop()
        self._sequencer.flush()
        self.router.panic()

    def _do_mute(self, name: str, on: bool | None) -> bool:
        return self._loops.switch(self._loops.muted, name, on)

    def _do_solo(self, name: str, on: bool | None) -> bool:
        return self._loops.switch(self._loops.soloed, name, on)

    def _do_lights(self, on: bool) -> None:
        self._sends_lights = self._sequencer.hands.has_moved = on

    def _do_report(self) -> None:
        """Nothing but the answer, which brings the state and the record up to date."""

    def _do_resume(
        self,
        state: Report,
        clips: list[Packed],
        keys: list[tuple[int, int]],
        settings: list[tuple[int, bytes]],
    ) -> None:
        """Silences what a player that died left sounding, and takes up its loops in step."""
        for track, message in settings:
            self.router.settings.note(track, rest_position(message) or message)
        for route in self.router.routes:
            self.router.clear_device(route, {(channel, key) for channel, key in keys})
        sequencer, now = self._sequencer, self._clock.now()
        sequencer.tempo_map.pin(
            state["pulse"], state["seconds"] - self._clock.system() + now, state["tempo"]
        )
        sequencer.bars.current, sequencer.bars.coming = (
            Section(*state["bars"][0]),
            Section(*state["bars"][1]) if state["bars"][1] else None,
        )
        sequencer.now = state["pulse"]
        sequencer.run_on()
        self._loops.resume(state["loops"], {clip["serial"]: self._clip(clip) for clip in clips})

    def _tell(self, now: float) -> float:
        """Reports what is news and not too soon after the last. Says when to come back."""
        sequencer, hands = self._sequencer, self._sequencer.hands
        if not self._sends_lights:
            hands.struck.clear()
        elif hands.has_moved and now >= self._next_lights:
            notes = list({**dict.fromkeys(hands.struck), **hands.notes})[:_MOST_LIT]
            lit = [(note.clip.serial, note.index) for note in notes]
            self._lights.append((now + self.router.lookahead, lit))
            # A note too short to be seen stays lit until the next update.
            hands.has_moved, hands.struck = len(notes) > len(hands.notes), []
            self._next_lights = now + _LIGHTS_INTERVAL
        report: Report = {}
        while self._lights and self._lights[0][0] <= now + 0.002:
            report["lit"] = self._lights.popleft()[1]
        if sequencer.has_news and now >= self._next_state:
            report["state"] = self._state()
            self._next_state = now + _STATE_INTERVAL
        if self.router.played and ("state" in report or now >= self._next_record):
            report["played"] = self._take_played()
            self._next_record = now + _RECORD_INTERVAL
        if report:
            self._report(report)
        return min(
            self._next_lights if self._sends_lights and hands.has_moved else _NEVER,
            self._lights[0][0] if self._lights else _NEVER,
            self._next_state if sequencer.has_news else _NEVER,
            self._next_record if self.router.played else _NEVER,
        )

    def _take_played(self) -> list[tuple[int, int, bytes]]:
        played = self._sequencer.conducted + self.router.played
        self._sequencer.conducted, self.router.played = [], []
        return played

    def _state(self) -> Report:
        sequencer = self._sequencer
        sequencer.has_news, now = False, sequencer.now
        heard = sequencer.tempo_map.seconds_at(now)
        return {
            "order": self._last_order,
            "clips": list(self._clips),
            "playing": sequencer.is_running,
            "pulse": now,
            "seconds": heard - self._clock.now() + self._clock.system(),
            "tempo": sequencer.tempo_map.tempo,
            "meter": sequencer.bars.meter_at(now),
            "position": sequencer.bars.position(now),
            "bars": [sequencer.bars.current, sequencer.bars.coming],
            "loops": self._loops.describe(),
            "outputs": [{**r.table, "connected": bool(r.output)} for r in self.router.routes],
            "realtime": self.is_realtime,
        }
