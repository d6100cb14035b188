"""Turns a passage into a cue: which loop gets which part, and which loops run on."""

from collections.abc import Container, Iterable

from mondrian.language.passage import FRESH, Passage
from mondrian.language.score import Event, Score
from mondrian.live.chase import channels_of, chased_settings
from mondrian.live.clip_maker import make_clip
from mondrian.live.lights import COLOURS, colours_of
from mondrian.live.riff import Riff, events_by_part
from mondrian.live.stage import Stage
from mondrian.player.clip import Clip
from mondrian.player.orders import Cue, LoopState
from mondrian.player.settings import Setting

DEFAULT_NAME = "main"


class Arranger:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._riffs: dict[int, Riff] = {}

    def _loops(self) -> dict[str, LoopState]:
        return {loop.name: loop for loop in self._stage.state.loops}

    def _riffs_in(self, loops: Iterable[LoopState]) -> list[Riff]:
        clips = (self._stage.clip(its.clip) for loop in loops for its in loop.passes)
        return [self._riffs[clip.riff] for clip in clips if clip and clip.riff in self._riffs]

    def riffs(self, except_in: Container[str]) -> list[Riff]:
        """Those that the loops play or have waiting."""
        return self._riffs_in(loop for name, loop in self._loops().items() if name not in except_in)

    def cue(
        self, passage: Passage, score: Score, name: str | None, setup: list[Setting], *, queue: bool
    ) -> tuple[Cue, bool]:
        """With whether an error kept a running loop from being replaced. `setup` is sent first."""
        self._riffs = {riff.number: riff for riff in self.riffs(except_in=())}
        events, loops, is_held_back = events_by_part(score), self._loops(), False
        parts = _parts_by_loop(passage, score, events, name, queue)
        has_prelude = passage.first_part is None and None not in parts.values()
        if has_prelude:
            setup = setup + chased_settings(score.chased, channels_of(score.events))
        clips, unchanged = {}, {}
        for loop_name, part in parts.items():
            colour = [*loops, loop_name].index(loop_name) % COLOURS
            riff, loop = Riff(passage, part, colour), loops.get(loop_name)
            if not queue and loop and loop.passes and riff.has_error(score):
                is_held_back = True
                continue
            if not has_prelude:
                riff.opening = chased_settings(score.chased, channels_of(events[part]))
            clip = riff.clip(score, events[part])
            if loop and part and not queue and (same := self._same_riff(loop, clip)):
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
        if passage.start_from == FRESH and passage.is_whole and not score.has_error:
            finished = [n for n in loops if n not in parts and self._was_a_part(loops[n], passage)]
        return Cue(clips, unchanged, intro, finished, queue), is_held_back

    def _same_riff(self, loop: LoopState, clip: Clip) -> int | None:
        """The number of what the loop is to repeat as things stand, if that is this very music."""
        if not loop.passes or len(loop.waiting) > 1 or not all(its.cuts for its in loop.waiting):
            return None
        earlier = self._stage.clip(loop.passes[-1].clip)
        return earlier.riff if earlier and earlier.sounds_like(clip) else None

    def _was_a_part(self, loop: LoopState, passage: Passage) -> bool:
        """Of this same file."""
        return any(
            riff.part == loop.name and riff.passage.source.path == passage.source.path
            for riff in self._riffs_in([loop])
        )


def _parts_by_loop(
    passage: Passage,
    score: Score,
    events: dict[str | None, list[Event]],
    name: str | None,
    queue: bool,
) -> dict[str, str | None]:
    first = passage.first_part
    entered = [part.name for part in score.parts.values() if part.was_entered]
    has_length = bool(score.parts[first].clock)
    if entered:
        begun = [first] if events[first] or has_length else []
        return {part: part for part in (*begun, *entered) if part}
    is_aside = score.defined or (events[first] and not first)
    if is_aside and not has_length and not name and not queue:
        return {}  # Definitions or a tempo, sent with the loop key, do not pause the loop.
    return {name or first or DEFAULT_NAME: first}
