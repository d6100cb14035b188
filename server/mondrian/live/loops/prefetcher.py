"""Keeps the player supplied with the passes of the loops and arpeggios that vary."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

from mondrian.common.errors import MondrianError
from mondrian.environment.log import log, log_path
from mondrian.language.model.problems import Problem, Refused
from mondrian.live.loops.forecast import ENDLESS, passes_until, ways_in
from mondrian.live.player_link.supervisor import PlayerSupervisor
from mondrian.player.protocol import commands
from mondrian.player.protocol.clip import PULSES_A_BEAT, Clip, PassKey
from mondrian.player.protocol.state import PassState, PlayerState, When

SECONDS_AHEAD = 4.5
_SECONDS_AT_ONCE = 0.3  # These go with a new clip itself; the rest follows when it has its place.
_SECONDS_FOR_A_LOOP = 0.02  # of work at a go, so that a heavy loop cannot starve the others

# Given a pass's number and the pulses before it: its clip and its problems. May raise Refused.
PassMaker = Callable[[int, int], tuple[Clip, list[Problem]]]


class PassCache:
    """Where the later passes of one clip come from."""

    def __init__(self, make: PassMaker, told: set[object]) -> None:
        """`told` is the problems that have been reported, by `mark_of`."""
        self.made: dict[PassKey, Clip] = {}
        self.news: list[Problem] = []
        self._make = make
        self._told = told

    def get(self, key: PassKey) -> Clip:
        if key not in self.made:
            try:
                self.made[key], problems = self._make(*key)
            except Refused as refusal:  # Pass 0 is known to fit the limits.
                self.made[key], problems = self._make(0, 0)[0], refusal.problems
            self.news += (p for p in problems if p.is_fault and mark_of(p) not in self._told)
            self._told.update(map(mark_of, self.news))
        return self.made[key]


_pass_caches: WeakKeyDictionary[Clip, PassCache] = WeakKeyDictionary()


def mark_of(problem: Problem) -> object:
    return problem.place.source, problem.place.start, problem.severity


def let_vary(clip: Clip, recipe: int, make: PassMaker, told: set[object]) -> None:
    """`clip` is pass 0. `make` must not keep it alive."""
    clip.recipe, _pass_caches[clip] = recipe, PassCache(make, told)


def _pulses(state: PlayerState, seconds: float) -> int:
    return int(seconds * state.tempo / 60 * PULSES_A_BEAT)


def stock(
    state: PlayerState, clip: Clip, passes: Sequence[PassState], when: When, queue: bool = False
) -> None:
    """Gives a clip that is yet to be sent the passes that it may need at once.

    `passes` are those of the loop that it is for.
    """
    soon = state.pulse + _pulses(state, _SECONDS_AT_ONCE)
    _stock(state, clip, ways_in(state, clip, passes, when, queue, soon), soon)


def stock_arpeggio(state: PlayerState, clip: Clip, going: PassState | None) -> None:
    """It starts at once, or takes over in mid-pass. `state` may be a beat old."""
    soon = state.pulse + _pulses(state, _SECONDS_AT_ONCE)
    _stock(state, clip, [[PassState(clip.serial, state.pulse, cuts=True)]], soon)
    if going and going.position:
        lacking = going._replace(clip=clip.serial, position=going.position._replace(is_dry=True))
        _stock(state, clip, [[lacking]], soon + state.section.beat)


def _stock(state: PlayerState, clip: Clip, ways: Iterable[list[PassState]], until: int) -> None:
    if not (cache := _pass_caches.get(clip)):
        return

    def length_of(its: PassState, key: PassKey) -> int:
        if its.clip != clip.serial:  # A guess will do: the supplier mends it.
            return its.end - its.start if its.position else ENDLESS
        return (cache.get(key) if any(key) else clip).length

    for way in ways:
        deadline = time.monotonic() + _SECONDS_FOR_A_LOOP
        for _ in passes_until(way, state.voices.zero, until, {clip.serial: clip}.get, length_of):
            if time.monotonic() > deadline:
                break
    clip.later = dict(cache.made)


class Prefetcher:
    def __init__(self, supervisor: PlayerSupervisor) -> None:
        self._supervisor = supervisor

    def run(self) -> None:
        """For a thread of its own."""
        while True:
            self._supervisor.has_news.wait()
            try:
                self.catch_up()
            except MondrianError as error:  # The next player is given all that has been made.
                log.warning("passes were not supplied: %s", error)
            except Exception:
                log.exception("a pass could not be made")
                self._supervisor.on_notice(("error", f"a loop cannot vary; {log_path()} says why"))

    def catch_up(self) -> None:
        """With the player's news, of which there is some on every beat."""
        while self._supervisor.has_news.is_set():
            self._supervisor.has_news.clear()
            state = self._supervisor.state
            loops = [loop.passes for loop in state.voices.loops]
            loops += ([going] for going in state.voices.arpeggios.values())
            if batches := [batch for passes in loops for batch in self._batches(state, passes)]:
                self._supervisor.ask(commands.Supply(batches))

    def _batches(self, state: PlayerState, passes: list[PassState]) -> Iterator[commands.Batch]:
        clips = {its.clip: clip for its in passes if (clip := self._supervisor.clip(its.clip))}
        if not any(clip.recipe for clip in clips.values()):
            return
        needed: dict[Clip, int] = {}  # the number of the first pass

        def length_of(its: PassState, key: PassKey) -> int:
            clip = clips.get(its.clip)
            if clip and clip.recipe and any(key):
                needed.setdefault(clip, key[0])
                return _pass_caches[clip].get(key).length
            return clip.length if clip else 0

        until = state.pulse + state.section.beat + _pulses(state, SECONDS_AHEAD)
        deadline = time.monotonic() + _SECONDS_FOR_A_LOOP
        for _ in passes_until(passes, state.voices.zero, until, clips.get, length_of):
            is_ahead = any(len(_pass_caches[clip].made) > len(clip.later) for clip in needed)
            if is_ahead and time.monotonic() > deadline:
                break
        for clip, first in needed.items():
            cache = _pass_caches[clip]
            # The pass that is playing stays, for a player that may have to take over.
            if new := {key: made for key, made in cache.made.items() if key not in clip.later}:
                clip.take_in(new, first - 1)
                cache.made = dict(clip.later)
                yield commands.Batch(clip.serial, new, first - 1)
            while cache.news:
                problem = cache.news.pop(0)
                notice = f"{problem.place}: in a later pass: {problem.message}"
                self._supervisor.announce(problem.severity, notice)
