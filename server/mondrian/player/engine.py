"""The player, less its process: takes orders, keeps time, and reports. The clock is passed in."""

from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

from mondrian.errors import MondrianError
from mondrian.player.arpeggios import Arpeggios
from mondrian.player.bookmarks import Bookmarks
from mondrian.player.bulletin import Bulletin, Report
from mondrian.player.clip import Clip, Packed, pack
from mondrian.player.clock import Clock
from mondrian.player.devices.output import TOO_LATE, Output
from mondrian.player.hands import rest_position
from mondrian.player.loop import Cue
from mondrian.player.loops import Loops
from mondrian.player.route import Route
from mondrian.player.router import EARLY, PROMPT, Played, Router
from mondrian.player.sequencer import MOST_AT_A_GO, Sequencer
from mondrian.player.timeline import Section
from mondrian.player.voices import FRESH, PLAY

_BOOKMARK_INTERVAL = 0.001  # Instants that are closer than this share a bookmark.
_ROUNDING = 1e-9
_NEVER = float("inf")


class Engine:
    """An order `{"do": "play", …}` runs `_do_play(…)`. Its report carries the order's `id`."""

    def __init__(self, clock: Clock, report: Callable[[Report], None]) -> None:
        router = self.router = Router(clock)
        self.is_realtime = False
        self._clock = clock
        self._report = report
        sequencer = self._sequencer = Sequencer(clock.now(), router.emit, router.conduct)
        loops = self._loops = Loops(sequencer)
        self._arpeggios = Arpeggios(sequencer)
        self._bookmarks = Bookmarks(router, lambda: sequencer.moving_parts() + loops.moving_parts())
        self._bulletin = Bulletin(sequencer, router, self._state, self._take_played)
        self._clips: WeakValueDictionary[int, Clip] = WeakValueDictionary()
        self._last_order = 0
        self._reached = -_NEVER  # The music has been run as if it were this late.

    def step(self) -> float:
        """Does what is due, and gives the seconds until there is more."""
        now = self._clock.now()
        self._run_ahead(now)
        wake = self.router.dispatch(self._sequencer.next_seconds)
        self._bookmarks.expire(now)
        news = self._bulletin.send(now, self._report)
        return min(wake, news, self._next_moment() - self.router.cushion) - self._clock.now()

    def _next_moment(self) -> float:
        """When there would next be work, with no cushion."""
        sooner = min(self._sequencer.next_seconds - self.router.lookahead, self._bulletin.next_look)
        return max(sooner, self._reached)

    def _run_ahead(self, now: float) -> None:
        sequencer, router, work = self._sequencer, self.router, 0
        while work < MOST_AT_A_GO:
            moment = max(self._next_moment(), now)
            if moment > now + router.cushion:
                return
            horizon = moment + router.lookahead + _ROUNDING
            if moment > now and sequencer.next_seconds <= horizon:
                self._bookmarks.add(sequencer.next_seconds)
                horizon += _BOOKMARK_INTERVAL
            work += 1 + sequencer.advance(horizon, now - TOO_LATE)
            self._bulletin.look(moment)
            self._reached = moment

    def obey(self, order: dict[str, Any]) -> None:
        sequencer, self._last_order = self._sequencer, order.pop("id")
        self._catch_up()
        try:
            answer = {"result": getattr(self, f"_do_{order.pop('do')}")(**order)}
        except MondrianError as error:
            answer = {"error": str(error)}
        sequencer.flush()
        sequencer.advance(sequencer.tempo_map.seconds_at(sequencer.now), -_NEVER)
        if self.router.cushion:  # What the devices have played meanwhile is not to be sent again.
            self._play_what_is_due()
        self.router.dispatch(sequencer.next_seconds)
        self._answer(self._last_order, answer)

    def answer(self, order: int, answer: Report) -> None:
        """For an order that the engine did not carry out itself."""
        self._catch_up()
        self._answer(order, answer)

    def _answer(self, order: int, answer: Report) -> None:
        self._report({"id": order, **answer, "state": self._state(), "played": self._take_played()})

    def _play_what_is_due(self) -> float:
        now = self._clock.now()
        self._sequencer.advance(now + self.router.lookahead, now - TOO_LATE)
        return now

    def _catch_up(self) -> None:
        """Before any change: the music stands at the earliest time that can still be heard."""
        now = self._reached = self._clock.now()
        self._bookmarks.rewind(now)
        self._bulletin.rewind(now)
        self._sequencer.move_to(self._play_what_is_due() + self.router.lookahead - EARLY + PROMPT)

    def reroute(self, routes: list[Route]) -> None:
        self._catch_up()
        self.router.replace(routes, self._sequencer.now)
        self._sequencer.sends_clock = any(route.table.get("clock") for route in routes)
        self._sequencer.has_news = True

    def plug(self, route: Route, output: Output | None) -> None:
        self._catch_up()
        self.router.plug(route, output)
        self._sequencer.has_news = True

    def leave(self) -> None:
        """Silences whatever sounds, and hands in the last of the record."""
        self._catch_up()
        if self._sequencer.is_running or not self._sequencer.hands.is_empty:
            self._do_panic()
        self._report({"played": self._take_played()})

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
        self._bulletin.sends_lights = self._sequencer.hands.has_moved = on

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
        sequencer = self._sequencer
        sequencer.tempo_map.pin(
            state["pulse"], state["seconds"] + self._clock.offset, state["tempo"]
        )
        sequencer.bars.current, sequencer.bars.coming = (
            Section(*state["bars"][0]),
            Section(*state["bars"][1]) if state["bars"][1] else None,
        )
        sequencer.now = state["pulse"]
        sequencer.run_on()
        self._loops.resume(state["loops"], {clip["serial"]: self._clip(clip) for clip in clips})

    def _take_played(self) -> list[Played]:
        return self.router.take_played(self._bookmarks.firm_counts())

    def _state(self) -> Report:
        sequencer = self._sequencer
        sequencer.has_news, now = False, sequencer.now
        outputs = [route.output for route in self.router.routes if route.output]
        return {
            "order": self._last_order,
            "clips": list(self._clips),
            "playing": sequencer.is_running,
            "pulse": now,
            "seconds": sequencer.tempo_map.seconds_at(now) - self._clock.offset,
            "drained": max((output.drained for output in outputs), default=0),
            "tempo": sequencer.tempo_map.tempo,
            "meter": sequencer.bars.meter_at(now),
            "position": sequencer.bars.position(now),
            "bars": [sequencer.bars.current, sequencer.bars.coming],
            "loops": self._loops.describe(),
            "outputs": [{**r.table, "connected": bool(r.output)} for r in self.router.routes],
            "audio": next(filter(None, (output.audio for output in outputs)), None),
            "realtime": self.is_realtime,
        }
