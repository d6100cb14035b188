"""A chunk: the text that a loop repeats. It is run again only when a macro that it uses changes."""

from collections.abc import Iterable, Mapping
from itertools import count

from mondrian.language.macros import Macro
from mondrian.language.problems import ERROR, Problem, Refused
from mondrian.language.score import Event
from mondrian.live.passage import Passage, Performance
from mondrian.live.takes import Setting, Take, colours_of, is_played, make_take

_numbers = count(1)


def events_by_part(performance: Performance) -> dict[str | None, list[Event]]:
    parts: dict[str | None, list[Event]] = {name: [] for name in performance.music.parts}
    for event in filter(is_played, performance.music.events):
        parts[event.part].append(event)
    return parts


def macros_used(performance: Performance, names: Iterable[str]) -> dict[str, str | None]:
    """Their texts; None for a name that has no macro."""
    macros = performance.music.macros.by_name
    return {name: macros[name].text if name in macros else None for name in names}


def is_outdated(used: Mapping[str, str | None], sent: Mapping[str, Macro]) -> bool:
    return any(name in sent and sent[name].text != text for name, text in used.items())


class Chunk:
    def __init__(self, passage: Passage, part: str | None, colour: int) -> None:
        self.passage = passage
        self.part = part
        self.number = next(_numbers)
        self.opening: list[Setting] = []
        self.used: dict[str, str | None] = {}
        self._colour = colour

    def has_error(self, performance: Performance) -> bool:
        parts = performance.music.parts
        return parts[None].has_error or self.part not in parts or parts[self.part].has_error

    def record(self, performance: Performance, events: list[Event]) -> Take:
        music = performance.music
        part, prelude = music.parts[self.part], music.parts[None]
        self.used = macros_used(performance, part.calls | prelude.calls)
        start = 0 if part is prelude else prelude.clock
        colours = colours_of(music, self._colour)
        return make_take(events, start, part.clock, music.resolution, colours, chunk=self.number)


def revise(chunks: Iterable[Chunk], sent: Mapping[str, Macro]) -> tuple[list[Take], list[Problem]]:
    """New takes of the chunks that use the macros just sent, and the errors that held any back."""
    outdated: dict[Passage, list[Chunk]] = {}
    for chunk in chunks:
        chunk.passage.redefined.update(sent)
        if is_outdated(chunk.used, sent):
            outdated.setdefault(chunk.passage, []).append(chunk)
    takes: list[Take] = []
    errors: list[Problem] = []
    for passage, its_chunks in outdated.items():
        try:
            performance = passage.perform()
        except Refused as refusal:
            errors += refusal.problems
            continue
        events = events_by_part(performance)
        for chunk in its_chunks:
            if not chunk.has_error(performance):
                takes.append(chunk.record(performance, events[chunk.part]))
                continue
            # The last good pass goes on, until one of the macros that it wanted is sent again.
            chunk.used |= macros_used(performance, performance.calls)
            errors += (problem for problem in performance.problems if problem.severity == ERROR)
    return takes, errors
