"""A riff: what a loop repeats. Unless it varies, it is run again only for a changed macro."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import count

from mondrian.common.settings import Setting
from mondrian.language.analysis.excerpt import Window, excerpt
from mondrian.language.analysis.track_ports import PortMap, ports_of
from mondrian.language.editing.selection import Selection
from mondrian.language.model.problems import ERROR, Problem, Refused
from mondrian.language.model.score import Event, LaterPass, Score
from mondrian.language.model.tokens import Macro
from mondrian.live.clips.clip_maker import UNITS_A_PULSE, is_played, make_clip
from mondrian.live.clips.lights import Colours, colours_of
from mondrian.live.loops.prefetcher import let_vary, mark_of
from mondrian.player.protocol.clip import Clip

_numbers = count(1)


def events_by_part(score: Score) -> dict[str | None, list[Event]]:
    parts: dict[str | None, list[Event]] = {name: [] for name in score.parts}
    for event in filter(is_played, score.events):
        parts[event.part].append(event)
    return parts


def macros_used(score: Score, names: Iterable[str]) -> dict[str, str | None]:
    """Their texts; None for a name that has no macro."""
    return {name: score.macros[name].text if name in score.macros else None for name in names}


def is_outdated(used: Mapping[str, str | None], sent: Mapping[str, Macro]) -> bool:
    return any(name in sent and sent[name].text != text for name, text in used.items())


class LoopSource:
    """One part of a passage. Each clip that is made of it carries its `number`."""

    def __init__(
        self, selection: Selection, part: str | None, colour: int, window: Window | None
    ) -> None:
        self.selection = selection
        self.part = part
        self.window = window  # the bars that it is cut to
        self.number = next(_numbers)
        self.opening: list[Setting] = []
        self.used: dict[str, str | None] = {}
        self._colour = colour
        self._told: set[object] = set()  # its problems

    def has_error(self, score: Score) -> bool:
        parts = score.parts
        return parts[None].has_error or self.part not in parts or parts[self.part].has_error

    def clip(self, score: Score, events: list[Event]) -> Clip:
        part, prelude = score.parts[self.part], score.parts[None]
        self.used = macros_used(score, part.calls | prelude.calls)
        colours = colours_of(score, self._colour)
        clip = self._clip(score, events, colours, ports_of(score), self.opening)
        if part.recipe and score.later_pass:
            self._told.update(map(mark_of, score.problems))
            make = partial(self._later_clip, score.later_pass, colours, ports_of(score))
            let_vary(clip, hash((part.recipe, self.window)) or 1, make, self._told)
        return clip

    def _clip(
        self,
        score: Score,
        events: list[Event],
        colours: Colours,
        ports: PortMap,
        opening: list[Setting],
    ) -> Clip:
        span = score.parts[None].clock if self.part else 0, score.parts[self.part].clock
        return make_clip(
            events, span, score, colours, riff=self.number, opening=opening, ports=ports
        )

    def _later_clip(
        self, later_pass: LaterPass, colours: Colours, ports: PortMap, number: int, elapsed: int
    ) -> tuple[Clip, list[Problem]]:
        score = later_pass(self.part, number, elapsed * UNITS_A_PULSE)
        events = events_by_part(score)[self.part]
        return self._clip(score, events, colours, ports, []), score.problems


def revise(
    riffs: Iterable[LoopSource], sent: Mapping[str, Macro]
) -> tuple[list[Clip], list[Problem]]:
    """New clips of the riffs that use the macros just sent, and the errors that held any back."""
    outdated: dict[tuple[Selection, Window | None], list[LoopSource]] = {}
    for riff in riffs:
        riff.selection.redefined.update(sent)
        if is_outdated(riff.used, sent):
            outdated.setdefault((riff.selection, riff.window), []).append(riff)
    clips: list[Clip] = []
    errors: list[Problem] = []
    for (selection, window), its_riffs in outdated.items():
        try:
            score = selection.run()
        except Refused as refusal:
            errors += refusal.problems
            continue
        score = excerpt(score, window, repeats=True) if window else score
        events = events_by_part(score)
        for riff in its_riffs:
            if not riff.has_error(score):
                clips.append(riff.clip(score, events[riff.part]))
                continue
            # The last good pass goes on, until one of the macros that it wanted is sent again.
            riff.used |= macros_used(score, score.calls)
            errors += (problem for problem in score.problems if problem.severity == ERROR)
    return clips, errors
