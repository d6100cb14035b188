"""A voice as rows of text: its set-up, then a bar a row."""

from dataclasses import dataclass
from itertools import groupby, takewhile

from mondrian.common import midi
from mondrian.importer.bars import Barlines, Stretch
from mondrian.importer.copyist import Copyist
from mondrian.importer.figures import (
    CHANNEL,
    CONTROLLER,
    GAP,
    RELEASE,
    TUPLET,
    VELOCITY,
    Figure,
    Pen,
    Pitch,
    Words,
    chain,
    item,
)
from mondrian.importer.keys import Key, KeyMap
from mondrian.importer.lengths import STRAIGHT
from mondrian.importer.names import SCALES, Names
from mondrian.importer.piece import Event
from mondrian.importer.progress import Progress
from mondrian.importer.repeats import runs, size_of, with_count
from mondrian.importer.rhythm import NO_GAP
from mondrian.importer.style import Style
from mondrian.language.state import C_MAJOR

# A voice always states its channel, controller and first note, so they start as nothing real.
_OPENING = {CHANNEL: "", CONTROLLER: "", VELOCITY: "64v", RELEASE: "64o", GAP: NO_GAP}
_NO_NOTE = Pitch(-128)
_MIDDLE_C = 60
_MODES = {False: C_MAJOR, True: (0, 2, 3, 5, 7, 8, 10)}
_LEAST_REPEAT = 8  # characters saved
_CHROMATIC_SHARE = 0.05
_SEMITONES_MUST_SAVE = 0.15
_MOST_COUNTED_BARS = 1_000_000  # Each bar of `n*0r` is a command run, and those are limited.


@dataclass(frozen=True, slots=True)
class Row:
    lead: Words  # from the state that the row above leaves
    body: Words
    bar: int = 0  # none for a row that takes no time
    anchored_lead: Words = ()  # the same, but naming the note outright
    is_call: bool = False


@dataclass(frozen=True)
class Shared:
    """What the voices of a piece share."""

    bars: Barlines
    keys: KeyMap
    names: Names
    end_tick: int
    voices: int
    style: Style
    progress: Progress

    def scale_words(self, key: Key) -> Words:
        offsets = " ".join(map(str, _MODES[key.is_minor]))
        return f"{_MIDDLE_C + key.tonic}n", self.names.of(f"${offsets}$", SCALES)


def rows_of(events: list[Event], shared: Shared, *, fills_piece: bool) -> list[Row]:
    """The first row is the voice's set-up: what it sends before its first note, at tick 0."""
    copyist = Copyist(events, shared.bars, shared.names, shared.style)
    set_up = list(takewhile(lambda e: not e.tick and e.kind != midi.NOTE_ON, events))
    stretches = list(shared.bars.stretches(events[len(set_up) :], shared.end_tick))
    clock = stretches[-1].end if stretches else 0
    if fills_piece and clock < shared.end_tick:
        stretches.append(Stretch(shared.bars.at(clock), clock, shared.end_tick, []))
    keys = _keys_of(stretches, shared.keys)
    figures = _figures(copyist, stretches, [key.scale for key in keys], shared)
    has_steps = True
    if shared.style.compress and _is_chromatic(stretches, keys):
        # A riff that moves by semitones keeps its spelling only if it is written in them.
        chromatic = _figures(copyist, stretches, [()] * len(keys), shared)
        if _distinct_size(chromatic) < (1 - _SEMITONES_MUST_SAVE) * _distinct_size(figures):
            figures, has_steps = chromatic, False

    writer = _RowWriter(shared.style.compress)
    opening = shared.keys.at(0)
    touch = {name: word for name, word in chain(figures).needs.items() if name != CONTROLLER}
    heading = [copyist.sounds.message(event, opening.scale) for event in set_up]
    writer.write_heading([*heading, item("", touch)])
    scale = opening.scale
    bars = zip(keys, figures, (stretch.bar.number for stretch in stretches), strict=True)
    for key, section in groupby(bars, lambda bar: bar[0]):
        if has_steps and key.scale != scale:
            words, scale = shared.scale_words(key), key.scale
            writer.write(Figure(words, last=Pitch(_MIDDLE_C + key.tonic)), 0)
        writer.write_bars([(figure, number) for _, figure, number in section])
    return writer.rows


def heading_of(messages: list[Event], shared: Shared) -> Words:
    """For messages that are all at tick 0."""
    return rows_of(messages, shared, fills_piece=False)[0].body


def _keys_of(stretches: list[Stretch], keys: KeyMap) -> list[Key]:
    """A voice takes up a new key when it next has a pitch to write."""
    found, key = [], keys.at(0)
    for stretch in stretches:
        if any(e.ticks and e.channel != midi.DRUM_CHANNEL for e in stretch.events):
            key = keys.at(stretch.bar.start)
        found.append(key)
    return found


def _figures(
    copyist: Copyist, stretches: list[Stretch], scales: list[tuple[int, ...]], shared: Shared
) -> list[Figure]:
    in_bars = shared.bars.at(shared.end_tick).number * shared.voices <= _MOST_COUNTED_BARS
    figures = []
    for stretch, scale in zip(stretches, scales, strict=True):
        if stretch.events:
            figures.append(copyist.bar(stretch, scale))
            shared.progress.advance(len(stretch.events))
        else:
            figures.append(copyist.rest(stretch, in_bars=in_bars))
    return figures


def _is_chromatic(stretches: list[Stretch], keys: list[Key]) -> bool:
    outside: list[bool] = []
    for stretch, scale in zip(stretches, (key.scale for key in keys), strict=True):
        pitched = (e for e in stretch.events if e.ticks and e.channel != midi.DRUM_CHANNEL)
        outside += (note.key % 12 not in scale for note in pitched)
    return sum(outside) > _CHROMATIC_SHARE * len(outside)


def _distinct_size(figures: list[Figure]) -> int:
    return sum(map(size_of, {figure.words for figure in figures}))


class _RowWriter:
    def __init__(self, compress: bool) -> None:
        self.rows: list[Row] = []
        self._compress = compress
        self._pen = Pen(_OPENING | {TUPLET: STRAIGHT}, _NO_NOTE)

    def write(self, figure: Figure, bar: int) -> None:
        anchored = self._pen.copy().lead_to(figure, names_note=True)
        self.rows.append(Row(tuple(self._pen.lead_to(figure)), figure.words, bar, tuple(anchored)))
        self._pen.follow(figure)

    def write_heading(self, figures: list[Figure]) -> None:
        for figure in figures:
            self.write(figure, 0)
        self.rows = [Row((), tuple(word for row in self.rows for word in row.lead + row.body))]

    def write_bars(self, bars: list[tuple[Figure, int]]) -> None:
        if not self._compress:
            for figure, number in bars:
                self.write(figure, number)
            return
        figures = [figure for figure, _ in bars]
        for start, period, count in runs(figures, _LEAST_REPEAT):
            if count == 1:
                self.write(*bars[start])
                continue
            phrase = chain(figures[start : start + period])
            if period == 1 and (counted := with_count(phrase, count)):
                self.write(counted, bars[start][1])
                continue
            opening = Figure((f"{count}*", "("), phrase.needs, phrase.needs, phrase.first)
            self.write(opening, bars[start][1])
            saved = self._pen.copy()
            self.write_bars(bars[start : start + period])
            self._pen = saved
            self.rows.append(Row((), (")",)))
