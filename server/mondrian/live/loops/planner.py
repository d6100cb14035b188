"""Turns a passage into a cue: which loop gets which part, and which loops run on."""

from collections import defaultdict
from collections.abc import Container, Iterable
from typing import NamedTuple

from mondrian.language.analysis.excerpt import Window
from mondrian.language.editing.selection import BUFFER, FRESH, Selection
from mondrian.language.model.score import Event, Score
from mondrian.live.clips.chase import chased_settings, put_back_for, timing_for
from mondrian.live.clips.clip_maker import make_clip
from mondrian.live.clips.lights import COLOURS, colours_of
from mondrian.live.loops.loop_source import LoopSource, events_by_part
from mondrian.live.loops.prefetcher import stock
from mondrian.live.player_link.supervisor import PlayerSupervisor
from mondrian.player.protocol.clip import Clip
from mondrian.player.protocol.commands import Cue, Refresh
from mondrian.player.protocol.state import LoopState, When

DEFAULT_NAME = "main"


class LoopOptions(NamedTuple):
    """How a passage is to be looped."""

    name: str | None = None  # for what is in no part
    when: When = "pass"
    queue: bool = False
    window: Window | None = None
    only: Container[str] | None = None  # these of its parts, and nothing that stands before them


class LoopPlanner:
    def __init__(self, supervisor: PlayerSupervisor) -> None:
        self._supervisor = supervisor
        self._riffs: dict[int, LoopSource] = {}

    def _loops(self) -> dict[str, LoopState]:
        return {loop.name: loop for loop in self._supervisor.state.voices.loops}

    def _riffs_in(self, loops: Iterable[LoopState]) -> list[LoopSource]:
        clips = (self._supervisor.clip(its.clip) for loop in loops for its in loop.passes)
        return [self._riffs[clip.riff] for clip in clips if clip and clip.riff in self._riffs]

    def riffs(self, except_in: Container[str]) -> list[LoopSource]:
        """Those that the loops play or have waiting."""
        return self._riffs_in(loop for name, loop in self._loops().items() if name not in except_in)

    def latest_riffs(self) -> dict[str, LoopSource]:
        """What each loop was last sent."""
        found = {name: self._riffs_in([loop]) for name, loop in self._loops().items()}
        return {name: riffs[-1] for name, riffs in found.items() if riffs}

    def updates(
        self, selection: Selection, score: Score
    ) -> dict[tuple[str, Window | None], set[str]]:
        """The looping parts that the passage has music for, by what each is to be made of.

        That is the passage, under "", unless the loop is more than the passage holds of it: then
        it is the whole buffer, from that state and cut to those bars.
        """
        loops, found = self._loops(), defaultdict(set)
        for part in _parts_by_loop(selection, score, events_by_part(score), LoopOptions()).values():
            riffs = self._riffs_in([loops[part]]) if part in loops else []
            if not part or not riffs or not _has_length(score, part):
                continue
            old, window = riffs[-1].selection, riffs[-1].window
            if old.is_whole and (window or not selection.holds_all_of(part)):
                found[old.start_from, window].add(part)
            elif old.holds_all_of(part) and not selection.holds_all_of(part):
                found[BUFFER, None].add(part)
            else:
                found["", None].add(part)
        return found

    def cue(self, selection: Selection, score: Score, options: LoopOptions) -> tuple[Cue, bool]:
        """With whether an error kept a running loop from being replaced."""
        self._riffs = {riff.number: riff for riff in self.riffs(except_in=())}
        events, loops, is_held_back = events_by_part(score), self._loops(), False
        parts = _parts_by_loop(selection, score, events, options)
        has_prelude = selection.first_part is None and None not in parts.values()
        has_prelude &= options.only is None
        chased = chased_settings(score, score.events)
        setup = timing_for(self._supervisor, selection.start_from, score) + chased * has_prelude
        clips, unchanged = {}, {}
        for loop_name, part in parts.items():
            colour = [*loops, loop_name].index(loop_name) % COLOURS
            riff, loop = LoopSource(selection, part, colour, options.window), loops.get(loop_name)
            if not options.queue and loop and loop.passes and riff.has_error(score):
                is_held_back = True
                continue
            if not has_prelude:
                riff.opening = chased_settings(score, events[part])
            clip = riff.clip(score, events[part])
            may_run_on = part and options.when == "pass" and not options.queue
            if loop and may_run_on and (same := self._same_riff(loop, clip)):
                riff.number = clip.riff = same
                unchanged[loop_name] = clip
            else:
                clips[loop_name] = clip
            self._riffs[riff.number] = riff
        prelude, end = (events[None], score.parts[None].clock) if has_prelude else ([], 0)
        intro, finished = None, []
        if (setup or prelude or end) and (clips or not is_held_back):
            intro = make_clip(prelude, (0, end), score, colours_of(score), opening=setup)
        # After an error, a part may only seem to be gone: an open bracket hides the next `@`.
        is_the_set = selection.start_from == FRESH and selection.is_whole and options.only is None
        if is_the_set and not score.has_error:
            finished = [
                n for n in loops if n not in parts and self._was_a_part(loops[n], selection)
            ]
        self._stock(clips | unchanged, options)
        put_back = put_back_for(selection.start_from, score, chased) if clips or intro else None
        return Cue(
            clips, unchanged, intro, finished, options.queue, options.when, put_back
        ), is_held_back

    def _stock(self, clips: dict[str, Clip], options: LoopOptions) -> None:
        if any(clip.recipe for clip in clips.values()):
            self._supervisor.ask(Refresh())
            state, loops = self._supervisor.state, self._loops()
            for name, clip in clips.items():
                passes = loops[name].passes if name in loops else []
                stock(state, clip, passes, options.when, options.queue)

    def stock_revised(self, clips: list[Clip]) -> None:
        """Each comes in as its loop was last told to."""
        by_riff = {clip.riff: clip for clip in clips if clip.recipe}
        if by_riff:
            self._supervisor.ask(Refresh())
        for loop in self._loops().values() if by_riff else ():
            for riff in self._riffs_in([loop]):
                if riff.number in by_riff:
                    stock(self._supervisor.state, by_riff[riff.number], loop.passes, loop.when)

    def _same_riff(self, loop: LoopState, clip: Clip) -> int | None:
        """The number of what the loop is to repeat as things stand, if that is this very music."""
        if not loop.passes or len(loop.waiting) > 1 or not all(its.cuts for its in loop.waiting):
            return None
        earlier = self._supervisor.clip(loop.passes[-1].clip)
        return earlier.riff if earlier and earlier.sounds_like(clip) else None

    def _was_a_part(self, loop: LoopState, selection: Selection) -> bool:
        """Of this same file."""
        return any(
            riff.part == loop.name and riff.selection.source.path == selection.source.path
            for riff in self._riffs_in([loop])
        )


def _parts_by_loop(
    selection: Selection,
    score: Score,
    events: dict[str | None, list[Event]],
    options: LoopOptions,
) -> dict[str, str | None]:
    first = selection.first_part
    entered = [part.name for part in score.parts.values() if part.was_entered]
    has_length = bool(score.parts[first].clock)
    if entered:
        begun = [first] if events[first] or has_length else []
        named = filter(None, (*begun, *entered))
        return {part: part for part in named if options.only is None or part in options.only}
    is_aside = score.defined or (events[first] and not first)
    if is_aside and not has_length and not options.name and not options.queue:
        return {}  # Definitions or a tempo, sent with the loop key, do not pause the loop.
    return {options.name or first or DEFAULT_NAME: first}


def _has_length(score: Score, part: str) -> bool:
    return score.parts[part].clock > score.parts[None].clock
