"""A range of a buffer, read and ready to be run from the state that it is to start in."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from mondrian.language.commands import COMMANDS
from mondrian.language.compiler import piece_end
from mondrian.language.includes import Includes
from mondrian.language.interpreter import Interpreter
from mondrian.language.macros import Macro, definitions_in
from mondrian.language.notes import pair_releases
from mondrian.language.parts import Part
from mondrian.language.problems import Problem, Problems
from mondrian.language.reader import Reader
from mondrian.language.score import Event
from mondrian.language.source import Place, Source
from mondrian.language.spelling import find_definitions, spelling_of
from mondrian.language.stacks import Stack, partners
from mondrian.language.state import State
from mondrian.language.time import DEFAULT_RESOLUTION, Time
from mondrian.language.words import DEFINITION, PART, Phrase

LIVE, BUFFER, FRESH = "live", "buffer", "fresh"


@dataclass(frozen=True)
class Text:
    """What a client sends: a buffer, and the offsets of the part that is meant."""

    source: Source
    span: tuple[int, int] | None = None
    directory: str = ""


@dataclass(frozen=True)
class Memory:
    """What the server keeps from one request to the next."""

    state: State = field(default_factory=State)
    macros: Mapping[str, Macro] = field(default_factory=dict)
    resolution: int = DEFAULT_RESOLUTION


@dataclass(frozen=True)
class Performance:
    """One run of a passage."""

    music: Interpreter
    end: Time
    problems: list[Problem]

    @property
    def has_error(self) -> bool:
        return any(part.has_error for part in self.music.parts.values())

    @property
    def calls(self) -> set[str]:
        return {name for part in self.music.parts.values() for name in part.calls}


def read_buffer(
    text: Text, macros: Mapping[str, Macro], problems: Problems
) -> tuple[Reader, Phrase]:
    """The whole buffer, read with the server's macros in mind."""
    reader = Reader(problems, Includes(text.directory), macros)
    reader.hiding = _hidden_by_server(text.source, macros)
    return reader, reader.read(text.source)


def _hidden_by_server(source: Source, macros: Mapping[str, Macro]) -> set[str]:
    """A command stays a command above the buffer's own macro of its name."""
    hiding = COMMANDS.keys() & macros.keys()
    if hiding:
        own = find_definitions(source.text, 0, len(source.text), spelling_of(source.text))
        hiding -= {definition.name for definition in own}
    return hiding


def own_macros(whole: Phrase) -> dict[str, Macro]:
    """The first definition of each name: what a call above all of them means."""
    return {macro.name: macro for macro in reversed(list(definitions_in(whole)))}


class Passage:
    """Raises Refused past a limit, and so does `perform`."""

    def __init__(self, text: Text, start_from: str, memory: Memory) -> None:
        source = self.source = text.source
        self.span = start, end = text.span or (0, len(source.text))
        self.is_whole = not source.text[:start].strip() and not source.text[end:].strip()
        self.redefined: dict[str, Macro] = {}
        self.chased: list[Event] = []  # what the text above has set by the time the range begins
        known = {} if start_from == FRESH else memory.macros
        self._reading_problems = Problems()
        reader, whole = read_buffer(text, known, self._reading_problems)
        self._whole, self._phrases = whole, [whole]
        as_compiled = start_from == FRESH and self.is_whole
        macros = {} if as_compiled else {**known, **own_macros(whole)}
        self._above = above = Interpreter(Problems(), macros, is_live=True)
        above.skips_notes = True
        if not self.is_whole:
            above.run(whole, self._words_before(start))
            self._reading_problems = Problems()
            hiding = _hidden_by_server(source, known) | (above.defined & COMMANDS.keys())
            reader.start_over(self._reading_problems, hiding)
            self._phrases = [reader.read(source, *piece) for piece in self._pieces(start, end)]
        if start_from == BUFFER:
            now = self._starting_time()
            settings = (e for e in above.events if e.time <= now)
            self.chased = sorted(settings, key=lambda event: event.time)
        else:
            self._start_from(Memory() if start_from == FRESH else memory)
        above.events, above.holds_and_releases = [], []

    @property
    def first_part(self) -> str | None:
        """The part in which the range begins."""
        return self._above.part.name

    def _start_from(self, memory: Memory) -> None:
        """A range inside a part keeps that part's track and channel."""
        above, state = self._above, memory.state.copy()
        if above.part.name is not None:
            state.track, state.channel = above.state.track, above.state.channel
        above.state, above.resolution = state, memory.resolution

    def _words_before(self, offset: int) -> int:
        whole = self._whole
        count = bisect_right(whole.starts, offset - 1)
        return count - (count > 0 and whole.place(count - 1).end > offset)

    def _pieces(self, start: int, end: int) -> list[tuple[int, int]]:
        """The range, less the `!` and the name of any definition that it holds only part of."""
        whole, pieces = self._whole, []
        for offset in (start, end):
            index = self._words_before(offset)
            if index == len(whole.words) or whole.words[index].key != DEFINITION:
                continue
            place, text_place = whole.place(index), whole.words[index].value.text_place
            if place.start < offset and start < place.end and start < end:
                pieces.append((start, place.start))
                pieces.append((max(start, text_place.start), min(end, text_place.end)))
                start = place.end
        return [(first, last) for first, last in (*pieces, (start, end)) if first < last]

    def _starting_time(self) -> Time:
        above = self._above
        first = next((phrase.words[0] for phrase in self._phrases if phrase.words), None)
        if first and first.key == "|" and above.stacks:
            return above.stacks[-1].start
        if first and first.key == PART:
            above.leave_part()
            return above.parts.get(first.value, above.parts[None]).clock
        return above.clock

    @cached_property
    def _paired(self) -> set[int]:
        """The offsets of the brackets that have a partner in the buffer."""
        bodies = (word.value.body for word in self._whole.words if word.key == DEFINITION)
        phrases = (self._whole, *bodies)
        return {phrase.starts[index] for phrase in phrases for index in partners(phrase)}

    def _pairs_elsewhere(self, place: Place) -> bool:
        if self.is_whole:
            return False
        start, end = self.span
        outermost = place.outermost()
        is_outside = outermost.source is self.source and not start <= outermost.start < end
        return is_outside or (place.source is self.source and place.start in self._paired)

    @property
    def starting_state(self) -> State:
        return self._above.state.copy()

    def perform(self, state: State | None = None) -> Performance:
        """Runs the range from time 0, with any macros that have been redefined since."""
        above, problems = self._above, self._reading_problems.copy()
        music = Interpreter(problems, is_live=True)
        music.macros = above.macros.copy()
        music.macros.by_name.update(self.redefined)
        music.redefined, music.pairs_elsewhere = self.redefined, self._pairs_elsewhere
        music.state, music.resolution = state or self.starting_state, above.resolution
        music.saved = [(state.copy(), place) for state, place in above.saved]
        music.stacks = [Stack(0, stack.place) for stack in above.stacks]
        music.parts = {name: Part(name, part.state.copy()) for name, part in above.parts.items()}
        music.part = music.parts[above.part.name]
        for phrase in self._phrases:
            music.run(phrase)
        end = music.finish()
        piece_end(music, end)
        pair_releases(music.holds_and_releases)
        return Performance(music, end, problems.in_order([self.source]))
