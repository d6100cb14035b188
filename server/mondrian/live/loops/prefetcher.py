"""Keeps the player supplied with the passes of the loops and arpeggios that vary."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

from mondrian.common.errors import MondrianError
from mondrian.environment.log import log, log_path
from mondrian.language.model.problems import Problem, Refused
from mondrian.live.loops.forecast import ENDLESS, passes_until, possible_queues
from mondrian.live.player_link.supervisor import PlayerSupervisor
from mondrian.player.protocol import commands
from mondrian.player.protocol.clip import PULSES_A_BEAT, Clip, PassKey
from mondrian.player.protocol.state import PassState, PlayerState, When

SECONDS_AHEAD = 4.5
_SECONDS_AT_ONCE = 0.3  # These go with a new clip itself; the rest follows when it has its place.
_SECONDS_FOR_A_LOOP = 0.02  # of work at a go, so that a heavy loop cannot starve the others

# It takes a pass's number and the pulses before it, and gives a clip. It may raise Refused.
PassMaker = Callable[[int, int], tuple[Clip, list[Problem]]]


class PassCache:
    """Makes the later passes of one clip, and keeps them while they are needed."""

    def __init__(self, make: PassMaker, reported: set[object]) -> None:
        """`reported` has the keys of the problems that the user has been told of."""
        self.passes: dict[PassKey, Clip] = {}
        self.new_problems: list[Problem] = []
        self._make = make
        self._reported = reported

    def get(self, key: PassKey) -> Clip:
        if key not in self.passes:
            try:
                self.passes[key], problems = self._make(*key)
            except Refused as refusal:  # Pass 0 is known to fit the limits.
                self.passes[key], problems = self._make(0, 0)[0], refusal.problems
            faults = (problem for problem in problems if problem.is_fault)
            self.new_problems += (p for p in faults if problem_key(p) not in self._reported)
            self._reported.update(map(problem_key, self.new_problems))
        return self.passes[key]


_pass_caches: WeakKeyDictionary[Clip, PassCache] = WeakKeyDictionary()


def problem_key(problem: Problem) -> object:
    return problem.place.source, problem.place.start, problem.severity


def set_pass_maker(clip: Clip, fingerprint: int, make: PassMaker, reported: set[object]) -> None:
    """`clip` is pass 0. `make` must not keep it alive."""
    clip.fingerprint, _pass_caches[clip] = fingerprint, PassCache(make, reported)


def _pulses(state: PlayerState, seconds: float) -> int:
    return int(seconds * state.tempo / 60 * PULSES_A_BEAT)


def preload(
    state: PlayerState, clip: Clip, passes: Sequence[PassState], when: When, queue: bool = False
) -> None:
    """Gives a clip that is yet to be sent the passes that it may need at once.

    `passes` are those of the loop that it is for.
    """
    soon = state.pulse + _pulses(state, _SECONDS_AT_ONCE)
    _preload(state, clip, possible_queues(state, clip, passes, when, queue, soon), soon)


def preload_arpeggio(state: PlayerState, clip: Clip, current: PassState | None) -> None:
    """It starts at once, or takes over in mid-pass. `state` may be a beat old."""
    soon = state.pulse + _pulses(state, _SECONDS_AT_ONCE)
    _preload(state, clip, [[PassState(clip.serial, state.pulse, cuts=True)]], soon)
    if current and current.position:
        missing = current.position._replace(is_missing=True)
        lacking = current._replace(clip=clip.serial, position=missing)
        _preload(state, clip, [[lacking]], soon + state.section.beat)


def _preload(state: PlayerState, clip: Clip, queues: Iterable[list[PassState]], until: int) -> None:
    if not (cache := _pass_caches.get(clip)):
        return

    def length_of(queued: PassState, key: PassKey) -> int:
        if queued.clip != clip.serial:  # A guess will do: the prefetcher corrects it.
            return queued.end - queued.start if queued.position else ENDLESS
        return (cache.get(key) if any(key) else clip).length

    for queue in queues:
        deadline = time.monotonic() + _SECONDS_FOR_A_LOOP
        for _ in passes_until(queue, state.voices.zero, until, {clip.serial: clip}.get, length_of):
            if time.monotonic() > deadline:
                break
    clip.later = dict(cache.passes)


class Prefetcher:
    def __init__(self, supervisor: PlayerSupervisor) -> None:
        self._supervisor = supervisor

    def run(self) -> None:
        """It needs a thread of its own."""
        while True:
            self._supervisor.has_changed.wait()
            try:
                self.catch_up()
            except MondrianError as error:  # The next player is given all that has been made.
                log.warning("passes were not supplied: %s", error)
            except Exception:
                log.exception("a pass could not be made")
                self._supervisor.on_notice(("error", f"a loop cannot vary; {log_path()} says why"))

    def catch_up(self) -> None:
        """Sends the passes that the player's latest state calls for. One comes on every beat."""
        while self._supervisor.has_changed.is_set():
            self._supervisor.has_changed.clear()
            state = self._supervisor.state
            loops = [loop.passes for loop in state.voices.loops]
            loops += ([current] for current in state.voices.arpeggios.values())
            if batches := [batch for passes in loops for batch in self._batches(state, passes)]:
                self._supervisor.ask(commands.AddPasses(batches))

    def _batches(self, state: PlayerState, passes: list[PassState]) -> Iterator[commands.Batch]:
        find = self._supervisor.clip
        clips = {queued.clip: clip for queued in passes if (clip := find(queued.clip))}
        if not any(clip.fingerprint for clip in clips.values()):
            return
        needed: dict[Clip, int] = {}  # the number of the first pass

        def length_of(queued: PassState, key: PassKey) -> int:
            clip = clips.get(queued.clip)
            if clip and clip.fingerprint and any(key):
                needed.setdefault(clip, key[0])
                return _pass_caches[clip].get(key).length
            return clip.length if clip else 0

        until = state.pulse + state.section.beat + _pulses(state, SECONDS_AHEAD)
        deadline = time.monotonic() + _SECONDS_FOR_A_LOOP
        for _ in passes_until(passes, state.voices.zero, until, clips.get, length_of):
            is_ahead = any(len(_pass_caches[clip].passes) > len(clip.later) for clip in needed)
            if is_ahead and time.monotonic() > deadline:
                break
        for clip, first in needed.items():
            cache = _pass_caches[clip]
            # The pass that is playing stays, for a player that may have to take over.
            if new := {key: made for key, made in cache.passes.items() if key not in clip.later}:
                clip.take_in(new, first - 1)
                cache.passes = dict(clip.later)
                yield commands.Batch(clip.serial, new, first - 1)
            while cache.new_problems:
                problem = cache.new_problems.pop(0)
                notice = f"{problem.place}: in a later pass: {problem.message}"
                self._supervisor.announce(problem.severity, notice)
