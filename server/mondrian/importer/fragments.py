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
class Fragment:
    """Once one is handed on it never changes, as bars and messages that are alike share it."""

    words: Words
    needs: Needs = ()
    first: Pitch | None = None  # the note that it needs
    last: Pitch | None = None  # the note that it leaves, if that may be another
    leaves: Settings | None = None  # and all its settings, if those may be others

    def identity(self) -> object:
        """Equal for figures that sound the same."""
        return self.words, self.needs, self.first


def chain(fragments: Sequence[Fragment], *, cuts: bool = False) -> Fragment:
    """One after another, each led to from the state so far. What none has set, the chain needs.

    With `cuts`, a macro may begin or end between any two.
    """
    head = fragments[0]
    if len(fragments) == 1:
        if not cuts:
            return head
        return Fragment((CUT, ENTRY, *head.words), head.needs, head.first, head.last, head.leaves)
    text = [CUT, ENTRY, *head.words] if cuts else [*head.words]
    needs, first, pitch = head.needs, head.first, head.last or head.first
    settings = _settings_after(head)
    unset: list[tuple[int, str]] = []
    for fragment in fragments[1:]:
        if cuts:
            text.append(CUT)
        start = place = len(text)  # A move comes after the channel, and before the touch.
        tuplet = settings[TUPLET]
        for name, wanted in fragment.needs:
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
        if target := fragment.first:
            if not pitch:
                first = target
            elif pitch.key != target.key:
                text.insert(place, move(pitch.key, target))
                # The end of a tuplet belongs to the note before.
                if tuplet != STRAIGHT and STRAIGHT in text[start:]:
                    text.insert(start, text.pop(text.index(STRAIGHT, start)))
        if cuts:
            text.append(ENTRY)
        text += fragment.words
        pitch = fragment.last or target or pitch
        if fragment.leaves:
            for name, left in enumerate(fragment.leaves):
                if left:
                    settings[name] = left
    if unset:
        needs = tuple(sorted((*needs, *unset)))
    return Fragment(tuple(text), needs, first, pitch, settings)


def _settings_after(fragment: Fragment) -> Settings:
    """In a list of their own."""
    if fragment.leaves:
        return fragment.leaves.copy()
    settings: Settings = [None] * 6
    for name, wanted in fragment.needs:
        settings[name] = wanted
    return settings


def in_straight_time(fragment: Fragment) -> Fragment:
    """Starting and ending so, that it can be read by itself."""
    words, needs, leaves = fragment.words, fragment.needs, fragment.leaves
    if not needs or needs[-1][0] != TUPLET:
        needs, leaves = needs + IN_STRAIGHT_TIME, leaves and [*leaves[:TUPLET], STRAIGHT]
        return Fragment(words, needs, fragment.first, fragment.last, leaves)
    opening = needs[-1][1]
    closing = leaves[TUPLET] if leaves else opening
    if opening == closing == STRAIGHT:
        return fragment
    words = (opening,) * (opening != STRAIGHT) + words + (STRAIGHT,) * (closing != STRAIGHT)
    needs, leaves = needs[:-1] + IN_STRAIGHT_TIME, leaves and [*leaves[:TUPLET], STRAIGHT]
    return Fragment(words, needs, fragment.first, fragment.last, leaves)


def enclosed(fragment: Fragment, *before: str) -> Fragment:
    """In parentheses, which put the state back."""
    return Fragment((*before, "(", *fragment.words, CUT, ")"), fragment.needs, fragment.first)


def with_own_note(fragment: Fragment) -> Fragment:
    """Naming its first note, so that it reads the same whatever came before."""
    if not fragment.first:
        return fragment
    at = int(fragment.words[0] == CUT)  # Outside any macro, so that another drum can share it.
    words = (*fragment.words[:at], fragment.first.word, *fragment.words[at:])
    return Fragment(words, fragment.needs, None, fragment.last or fragment.first, fragment.leaves)


def with_own(name: int, fragment: Fragment) -> Fragment:
    """Setting that property itself."""
    needs = dict(fragment.needs)
    words = (needs.pop(name), *fragment.words)
    return Fragment(
        words, tuple(needs.items()), fragment.first, fragment.last, _settings_after(fragment)
    )


def words_in_semitones(words: Words) -> Words:
    return tuple([word.in_semitones if type(word) is Move else word for word in words])


def in_semitones(fragment: Fragment) -> Fragment:
    """With no steps of a scale."""
    first = fragment.first and pitch_of(fragment.first.key, (), fragment.first.drum)
    return Fragment(
        words_in_semitones(fragment.words), fragment.needs, first, fragment.last, fragment.leaves
    )
