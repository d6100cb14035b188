"""A range of a buffer, read and ready to be run from the checkpoint that it is to start at."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from mondrian.common.errors import MondrianError
from mondrian.language.commands.notes import pair_releases
from mondrian.language.commands.stacks import partners
from mondrian.language.compile.compiler import piece_end
from mondrian.language.compile.event_summary import Ledger
from mondrian.language.compile.passes import PassRunner
from mondrian.language.editing.checkpoint_cache import Atlas
from mondrian.language.editing.prefix import Approach, words_before
from mondrian.language.editing.probe import first_moment
from mondrian.language.editing.text import Text, read_buffer
from mondrian.language.model.macro_table import own_macros
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.random_stream import Stream
from mondrian.language.model.score import Event, Part, Score
from mondrian.language.model.source import Place
from mondrian.language.model.state import State
from mondrian.language.model.time import DEFAULT_RESOLUTION, WHOLE, Time, to_ticks
from mondrian.language.model.tokens import DEFINITION, PART, SEPARATOR, WEIGHT, Macro, Phrase
from mondrian.language.runtime.checkpoint import Checkpoint
from mondrian.language.runtime.interpreter import Interpreter

LIVE, BUFFER, FRESH = "live", "buffer", "fresh"


@dataclass(frozen=True)
class Memory:
    """What the server keeps from one request to the next."""

    state: State = field(default_factory=State)
    macros: Mapping[str, Macro] = field(default_factory=dict)
    resolution: int = DEFAULT_RESOLUTION
    bar: int = WHOLE  # of the meter that the music is in
    atlas: Atlas = field(default_factory=Atlas)


class Passage:
    """Raises Refused past a limit, and so does `run`."""

    def __init__(self, text: Text, start_from: str, memory: Memory) -> None:
        source = self.source = text.source
        self.start_from = start_from
        self.redefined: dict[str, Macro] = {}  # These stand, whatever the text defines.
        self.text = text
        self._span = start, end = text.span or (0, len(source.text))
        self.is_whole = not source.text[:start].strip() and not source.text[end:].strip()
        self._known = {} if start_from == FRESH else memory.macros
        self._reading_problems = ProblemLog()
        if self.is_whole:
            whole = read_buffer(text, self._known, self._reading_problems)
            macros = {} if start_from == FRESH else {**self._known, **own_macros(whole)}
            self._phrases, above = [whole], Checkpoint.of(Interpreter(ProblemLog(), macros))
        else:
            approach = Approach(text, start, self._known, memory.atlas)
            pieces = _pieces(approach.rest, start, end)
            self._phrases = approach.read(pieces, self._reading_problems, self._pairs_elsewhere)
            above, self._rest = approach.checkpoint, approach.rest
        self._chased: list[Event] = []
        if start_from == BUFFER:
            now = self._starting_time(above)
            settings = (event for event in above.settings if event.time <= now)
            self._chased = sorted(settings, key=lambda event: event.time)
        else:
            above = _carried_on(above, Memory() if start_from == FRESH else memory)
        self._checkpoint = above.as_a_beginning()

    @property
    def first_part(self) -> str | None:
        """The part in which the range begins."""
        return self._checkpoint.part

    @property
    def starting_state(self) -> State:
        return self._checkpoint.state

    def holds_all_of(self, part: str) -> bool:
        if self.is_whole or part in self._checkpoint.parts:
            return self.is_whole
        below = self._rest.words[words_before(self._rest, self._span[1]) :]
        inside = [
            word.value for phrase in self._phrases for word in phrase.words if word.key == PART
        ]
        goes_on = inside[-1:] == [part] and below and below[0].key != PART
        comes_again = any(word.key == PART and word.value == part for word in below)
        return part in inside and not goes_on and not comes_again

    def moment_of(self, offset: int, score: Score) -> Time:
        """In a whole buffer: when the item there, or else the next, first sounds."""
        music = self._checkpoint.resume(ProblemLog())
        moment = first_moment(self._phrases[0], offset, music) if self._phrases else None
        if moment is None or moment >= score.end:
            line = self.source.position(offset)[0] + 1
            raise MondrianError(f"nothing sounds from there (line {line}) on; choose a note before")
        return moment

    def _starting_time(self, above: Checkpoint) -> Time:
        first = next((phrase.words[0] for phrase in self._phrases if phrase.words), None)
        if first and first.key == "|" and above.stacks:
            return above.stacks[-1][0]
        if first and first.key == PART:
            return above.parts.get(first.value, above.parts[None])[1]
        return above.clock

    @cached_property
    def _paired(self) -> set[int]:
        """The offsets of the brackets, separators and weights that have a partner in the buffer."""
        whole = read_buffer(self.text, self._known, ProblemLog())
        phrases = (whole, *(word.value.body for word in whole.words if word.key == DEFINITION))
        paired: set[int] = set()
        for phrase in phrases:
            inside = (i for i, word in enumerate(phrase.words) if word.key in (SEPARATOR, WEIGHT))
            paired |= {phrase.starts[index] for index in (*partners(phrase), *inside)}
        return paired

    def _pairs_elsewhere(self, place: Place) -> bool:
        if self.is_whole:
            return False
        start, end = self._span
        outermost = place.outermost()
        is_outside = outermost.source is self.source and not start <= outermost.start < end
        return is_outside or (place.source is self.source and place.start in self._paired)

    def run(self, state: State | None = None) -> Score:
        """The range as pass 0, from time 0, with any macros that have been redefined since."""
        checkpoint = self._checkpoint.with_state(state) if state else self._checkpoint
        redefined, macros = dict(self.redefined), checkpoint.macros.copy()
        macros.by_name.update(redefined)
        checkpoint = checkpoint._replace(macros=macros)
        music = checkpoint.resume(self._reading_problems.copy())
        music.redefined, music.pairs_elsewhere = redefined, self._pairs_elsewhere
        music.may_go_round = True
        for phrase in self._phrases:
            music.run(phrase)
        score = self._score(music)
        if varying := [part for part in music.parts.values() if part.varies]:
            passes = PassRunner(self._phrases, checkpoint, music)
            zero = music.parts[None].clock
            score.later_pass = partial(self._later_pass, passes, redefined, music.resolution, zero)
            for part in varying:
                called = [(name, _text_of(score.macros.get(name))) for name in sorted(part.calls)]
                part.recipe = hash((*passes.recipe(part.name), *called, music.resolution)) or 1
        return score

    def _later_pass(
        self,
        passes: PassRunner,
        redefined: Mapping[str, Macro],
        resolution: int,
        zero: Time,
        part: str | None,
        number: int,
        elapsed: Time,
    ) -> Score:
        """Of just that part, which begins where it did in pass 0."""
        music = Interpreter(ProblemLog(), is_live=True)
        music.redefined, music.pairs_elsewhere = redefined, self._pairs_elsewhere
        music.clock, music.resolution = zero if part else 0, resolution
        music.part.clock = music.clock
        music.part = music.parts.setdefault(part, Part(part, music.state))
        passes.run(music, part, number, elapsed)
        return self._score(music)

    def _score(self, music: Interpreter) -> Score:
        end = piece_end(music, Ledger())
        pair_releases(music.holds_and_releases)
        score = Score(music.events, end, to_ticks(end, music.resolution), music.resolution)
        score.problems = music.problems.in_order([self.source])
        score.chased, score.parts, score.state = self._chased, music.parts, music.state
        score.macros, score.defined = music.macros.by_name, music.defined
        return score


def _text_of(macro: Macro | None) -> str | None:
    return macro.text if macro else None


def _carried_on(above: Checkpoint, memory: Memory) -> Checkpoint:
    """A range inside a part keeps its track and channel. Of a stream, only the seed lasts."""
    state = memory.state.copy()
    state.stream = Stream(state.stream.seed, above.part)
    if above.part is not None:
        state.track, state.channel = above.state.track, above.state.channel
    return above.with_state(state)._replace(resolution=memory.resolution, bar=memory.bar)


def _pieces(phrase: Phrase, start: int, end: int) -> list[tuple[int, int]]:
    """The range, less the `!` and the name of any definition that it holds only part of."""
    pieces = []
    for offset in (start, end):
        index = words_before(phrase, offset)
        if index == len(phrase.words) or phrase.words[index].key != DEFINITION:
            continue
        place, text_place = phrase.place(index), phrase.words[index].value.text_place
        if place.start < offset and start < place.end and start < end:
            pieces.append((start, place.start))
            pieces.append((max(start, text_place.start), min(end, text_place.end)))
            start = place.end
    return [(first, last) for first, last in (*pieces, (start, end)) if first < last]
