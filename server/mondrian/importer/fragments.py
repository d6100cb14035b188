"""Pieces of text that know the state they need and the state they leave.

A note, a chord, a bar and a phrase are all figures. The commands between two figures follow from
their states, so a figure's own words are the same wherever it stands, and at whatever pitch.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from mondrian.importer.lengths import STRAIGHT
from mondrian.importer.moves import Move, Pitch, move, pitch_of

Words = tuple[str, ...]
# The properties of the state, in the order in which their commands are written.
CHANNEL, CONTROLLER, VELOCITY, RELEASE, GAP, TUPLET = range(6)
Needs = tuple[tuple[int, str], ...]  # in that order, each with the command that gives its value
Settings = list[str | None]  # for each property that command, if any has set it

# Marks among the words, which are never printed: where a macro may end, and where it may begin.
# Between the two stand the commands that lead from one beat to the next.
CUT, ENTRY = "\x01", "\x02"
MARKS = (CUT, ENTRY)
IN_STRAIGHT_TIME: Needs = ((TUPLET, STRAIGHT),)


@dataclass(slots=True)
class Figure:
    """Once one is handed on it never changes, as bars and messages that are alike share it."""

    words: Words
    needs: Needs = ()
    first: Pitch | None = None  # the note that it needs
    last: Pitch | None = None  # the note that it leaves, if that may be another
    leaves: Settings | None = None  # and all its settings, if those may be others

    def identity(self) -> object:
        """Equal for figures that sound the same."""
        return self.words, self.needs, self.first


def chain(figures: Sequence[Figure], *, cuts: bool = False) -> Figure:
    """One after another, each led to from the state so far. What none has set, the chain needs.

    With `cuts`, a macro may begin or end between any two.
    """
    head = figures[0]
    if len(figures) == 1:
        if not cuts:
            return head
        return Figure((CUT, ENTRY, *head.words), head.needs, head.first, head.last, head.leaves)
    text = [CUT, ENTRY, *head.words] if cuts else [*head.words]
    needs, first, pitch = head.needs, head.first, head.last or head.first
    settings = _settings_after(head)
    unset: list[tuple[int, str]] = []
    for figure in figures[1:]:
        if cuts:
            text.append(CUT)
        start = place = len(text)  # A move comes after the channel, and before the touch.
        tuplet = settings[TUPLET]
        for name, wanted in figure.needs:
            now = settings[name]
            if now == wanted:
                continue
            settings[name] = wanted
            if now is None:
                unset.append((name, wanted))
                continue
            if name == GAP and tuplet != STRAIGHT:  # A tuplet would stretch it.
                text.append(STRAIGHT)
                settings[TUPLET] = STRAIGHT
            elif name == CHANNEL:
                place += 1
            text.append(wanted)
        if target := figure.first:
            if not pitch:
                first = target
            elif pitch.key != target.key:
                text.insert(place, move(pitch.key, target))
                # The end of a tuplet belongs to the note before.
                if tuplet != STRAIGHT and STRAIGHT in text[start:]:
                    text.insert(start, text.pop(text.index(STRAIGHT, start)))
        if cuts:
            text.append(ENTRY)
        text += figure.words
        pitch = figure.last or target or pitch
        if figure.leaves:
            for name, left in enumerate(figure.leaves):
                if left:
                    settings[name] = left
    if unset:
        needs = tuple(sorted((*needs, *unset)))
    return Figure(tuple(text), needs, first, pitch, settings)


def _settings_after(figure: Figure) -> Settings:
    """In a list of their own."""
    if figure.leaves:
        return figure.leaves.copy()
    settings: Settings = [None] * 6
    for name, wanted in figure.needs:
        settings[name] = wanted
    return settings


def in_straight_time(figure: Figure) -> Figure:
    """Starting and ending so, that it can be read by itself."""
    words, needs, leaves = figure.words, figure.needs, figure.leaves
    if not needs or needs[-1][0] != TUPLET:
        needs, leaves = needs + IN_STRAIGHT_TIME, leaves and [*leaves[:TUPLET], STRAIGHT]
        return Figure(words, needs, figure.first, figure.last, leaves)
    opening = needs[-1][1]
    closing = leaves[TUPLET] if leaves else opening
    if opening == closing == STRAIGHT:
        return figure
    words = (opening,) * (opening != STRAIGHT) + words + (STRAIGHT,) * (closing != STRAIGHT)
    needs, leaves = needs[:-1] + IN_STRAIGHT_TIME, leaves and [*leaves[:TUPLET], STRAIGHT]
    return Figure(words, needs, figure.first, figure.last, leaves)


def enclosed(figure: Figure, *before: str) -> Figure:
    """In parentheses, which put the state back."""
    return Figure((*before, "(", *figure.words, CUT, ")"), figure.needs, figure.first)


def with_own_note(figure: Figure) -> Figure:
    """Naming its first note, so that it reads the same whatever came before."""
    if not figure.first:
        return figure
    at = int(figure.words[0] == CUT)  # Outside any macro, so that another drum can share it.
    words = (*figure.words[:at], figure.first.word, *figure.words[at:])
    return Figure(words, figure.needs, None, figure.last or figure.first, figure.leaves)


def with_own(name: int, figure: Figure) -> Figure:
    """Setting that property itself."""
    needs = dict(figure.needs)
    words = (needs.pop(name), *figure.words)
    return Figure(words, tuple(needs.items()), figure.first, figure.last, _settings_after(figure))


def words_in_semitones(words: Words) -> Words:
    return tuple([word.in_semitones if type(word) is Move else word for word in words])


def in_semitones(figure: Figure) -> Figure:
    """With no steps of a scale."""
    first = figure.first and pitch_of(figure.first.key, (), figure.first.drum)
    return Figure(words_in_semitones(figure.words), figure.needs, first, figure.last, figure.leaves)
