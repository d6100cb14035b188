"""Writes out the bars of one voice as figures."""

from collections import Counter
from itertools import groupby

from mondrian.importer.bars import Barlines, Stretch
from mondrian.importer.figures import (
    CONTROLLER,
    CUT,
    ENTRY,
    TUPLET,
    Figure,
    chain,
    enclosed,
    item,
    with_own,
    with_own_note,
)
from mondrian.importer.lengths import (
    STRAIGHT,
    TICK,
    TRIPLETS,
    Length,
    Notation,
    exact_times,
    spell,
    tuplets_among,
)
from mondrian.importer.lines import Line, stack_of
from mondrian.importer.names import Names
from mondrian.importer.piece import Event
from mondrian.importer.repeats import fold
from mondrian.importer.rhythm import shortfall, values_of
from mondrian.importer.sounds import Sounds
from mondrian.importer.style import Style

# A line starts and ends in straight time, so that it can be read by itself.
_STRAIGHT_TIME = item("", {TUPLET: STRAIGHT})
_BRACKETS = {sign: Figure((CUT, ENTRY, sign)) for sign in "[|]"}
_FINEST_PLAIN = 5


class Copyist:
    def __init__(self, events: list[Event], bars: Barlines, names: Names, style: Style) -> None:
        self.sounds = Sounds(events, names, style)
        self._bars = bars
        self._compress = style.compress
        self._has_triplets = style.has_triplets
        self._whole = bars.whole_ticks * TICK
        notes = [event for event in events if event.ticks]
        self._is_played = style.grid is None and self._are_played(notes or events)
        # From a straight line of the grid to a triplet, the triplets are twice as fine.
        self._finest = max(_FINEST_PLAIN, (style.grid or 0) + style.has_triplets)
        self._steady_gap = None if self._is_played else self._usual_gap(notes)

    def _are_played(self, notes: list[Event]) -> bool:
        """Whether most notes start off the grid of sixteenths and their triplets."""
        near = TICK * (self._bars.whole_ticks > 1000)
        cells = (self._whole // 16, self._whole // 24)
        starts = [(note.tick - self._bars.at(note.tick).start) * TICK for note in notes]
        on_grid = sum(any((start + near) % cell <= 2 * near for cell in cells) for start in starts)
        return 5 * on_grid < 2 * len(notes)

    def _usual_gap(self, notes: list[Event]) -> int:
        if self._has_triplets:
            return 0
        gaps = Counter(shortfall(note.ticks * TICK, self._whole) for note in notes)
        gap, count = max(gaps.items(), key=lambda pair: pair[1], default=(0, 0))
        is_usual = 2 * count > len(notes) and gap % TICK == 0
        # Thirty-seconds and triplets are short of a sixteenth too, with no gap.
        return gap if is_usual and (gap % (self._whole // 96) or gap < self._whole // 48) else 0

    def rest(self, stretch: Stretch, *, in_bars: bool) -> Figure:
        start, end = stretch.start, stretch.end
        figures = [_STRAIGHT_TIME]
        for count, ticks in self._bars.between(start, end) if in_bars else [(1, end - start)]:
            rest = _rest(spell(ticks * TICK, self._notation()))
            words = (f"{count}*", *rest.words) if count > 1 else rest.words
            figures.append(Figure(words, rest.needs, rest.leaves))
        return chain((*figures, _STRAIGHT_TIME))

    def bar(self, stretch: Stretch, scale: tuple[int, ...]) -> Figure:
        stack = stack_of(stretch.events, self._is_played)
        times, notation = self._times(stretch)
        figures: list[Figure] = []
        for index, line in enumerate(stack.lines):
            is_main = index == stack.main
            figure = self._line(line, stretch, times, notation, scale, is_main)
            follows_messages = is_main and index > 0 and not self._compress
            if figure.first and (figure.first.drum or follows_messages):
                figure = with_own_note(figure)
            elif figure.first and not is_main:
                figure = enclosed(figure if self._compress else with_own_note(figure))
            figures += (_BRACKETS["|" if index else "["], figure)
        return figures[1] if len(figures) == 2 else chain((*figures, _BRACKETS["]"]))

    def _notation(self, tuplets: tuple[str, ...] = ()) -> Notation:
        if self._has_triplets:
            return Notation(self._whole, self._finest, (TRIPLETS,), has_gaps_in_ticks=False)
        return Notation(self._whole, self._finest, tuplets)

    def _times(self, stretch: Stretch) -> tuple[dict[int, int], Notation]:
        """Each tick in the stretch as an exact time from the bar line."""
        origin = stretch.bar.start
        edges = stretch.start - origin, stretch.end - origin
        starts = {event.tick - origin for event in stretch.events}
        ticks = {*edges, *starts, *(event.end - origin for event in stretch.events)}
        tuplets = () if self._is_played else tuplets_among(starts, self._whole)
        is_in_ticks = self._is_played or self._has_triplets
        exact = None if is_in_ticks else exact_times(ticks, edges, self._whole)
        if not exact:
            return {origin + tick: tick * TICK for tick in ticks}, self._notation(tuplets)
        times, tuplet = exact
        is_needed = any(time % TICK for time in times.values())
        is_tied = stretch.start != origin or stretch.end != stretch.bar.end
        if tuplet not in (STRAIGHT, *tuplets) and (is_needed or is_tied):
            tuplets += (tuplet,)
        return {origin + tick: time for tick, time in times.items()}, self._notation(tuplets)

    def _line(
        self,
        line: Line,
        stretch: Stretch,
        times: dict[int, int],
        notation: Notation,
        scale: tuple[int, ...],
        is_main: bool,
    ) -> Figure:
        starts = [*(times[chord[0].tick] for chord in line), times[stretch.end]]
        spans = tuple(
            (times[chord[0].end] - starts[index], starts[index + 1] - starts[index])
            for index, chord in enumerate(line)
        )
        timed: list[tuple[int, Figure]] = []
        if opening := starts[0] - times[stretch.start]:
            timed.append((stretch.start, _rest(spell(opening, notation))))
        has_controller = False
        for chord, value in zip(line, values_of(spans, notation, self._steady_gap), strict=True):
            if value.length:
                figure = self.sounds.chord(chord, value, scale)
            else:
                figure = self.sounds.message(chord[0], scale)
                if not has_controller and CONTROLLER in figure.needs:
                    figure, has_controller = with_own(CONTROLLER, figure), True
            timed.append((chord[0].tick, figure))
            if value.rest and (is_main or chord is not line[-1]):
                timed.append((chord[0].tick, _rest(value.rest)))
        return self._in_beats(timed, stretch)

    def _in_beats(self, timed: list[tuple[int, Figure]], stretch: Stretch) -> Figure:
        origin = stretch.bar.start - self._bars.early_ticks
        beats = [
            [figure for _, figure in beat]
            for _, beat in groupby(timed, lambda pair: (pair[0] - origin) // stretch.bar.beat_ticks)
        ]
        figures = fold(beats) if self._compress else [chain(beat) for beat in beats]
        return chain((_STRAIGHT_TIME, chain(figures, cuts=True), _STRAIGHT_TIME))


def _rest(length: Length | None) -> Figure:
    assert length
    return item(f"{length.word}r", {TUPLET: length.tuplet})
