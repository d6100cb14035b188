"""Pieces of text that know the state they need and the state they leave.

A note, a chord, a bar and a phrase are all figures. The commands between two figures follow from
their states, so a figure's own words are the same wherever it stands, and at whatever pitch.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count

from mondrian.importer.lengths import STRAIGHT
from mondrian.language.pitch import stepped

Words = tuple[str, ...]
Settings = Mapping[str, str]  # a property, and the command that gives it its value

CHANNEL, CONTROLLER, VELOCITY, RELEASE, GAP, TUPLET = PROPERTIES = (
    "channel",
    "controller",
    "velocity",
    "release",
    "gap",
    "tuplet",
)
# Marks among the words, which are never printed: where a macro may end, and where it may begin.
# Between the two stand the commands that lead from one beat to the next.
CUT, ENTRY = "\x01", "\x02"
MARKS = (CUT, ENTRY)
_WIDEST_LEAP = 24  # semitones


@dataclass(frozen=True, slots=True)
class Pitch:
    key: int
    scale: tuple[int, ...] = ()  # for reaching it by steps; with none, by semitones
    drum: str = ""  # for reaching it by name

    @property
    def word(self) -> str:
        return self.drum or f"{self.key}n"


@dataclass(frozen=True, slots=True)
class Figure:
    words: Words
    needs: Settings = field(default_factory=dict)
    leaves: Settings = field(default_factory=dict)  # has every property of `needs`
    first: Pitch | None = None  # the note that it needs
    last: Pitch | None = None  # the note that it leaves

    def identity(self) -> object:
        """Equal for figures that sound the same."""
        return self.words, frozenset(self.needs.items()), self.first


def item(word: str, needs: Settings, pitch: Pitch | None = None) -> Figure:
    """A figure that changes no state."""
    return Figure((word,) if word else (), needs, needs, pitch, pitch)


class Pen:
    """Follows the state along a text. What a figure needs and nothing has set, the text needs."""

    def __init__(self, settings: Settings | None = None, pitch: Pitch | None = None) -> None:
        self.settings = dict(settings or {})
        self.pitch = pitch
        self.needs: dict[str, str] = {}
        self.first: Pitch | None = None

    def lead_to(self, figure: Figure, *, names_note: bool = False) -> list[str]:
        """The commands from the state so far to the state that the figure needs."""
        words, settings, needs = [], self.settings, figure.needs
        for name in () if needs.items() <= settings.items() else PROPERTIES:
            if (wanted := needs.get(name)) is None:
                continue
            if name not in settings:
                self.needs[name] = wanted
            elif settings[name] != wanted:
                if name == GAP and settings[TUPLET] != STRAIGHT:  # A tuplet would stretch it.
                    words.append(STRAIGHT)
                    settings[TUPLET] = STRAIGHT
                words.append(wanted)
            settings[name] = wanted
        if pitch := figure.first:
            if not self.pitch:
                self.first = pitch
            elif names_note or self.pitch.key != pitch.key:
                words.append(pitch.word if names_note else _move(self.pitch.key, pitch))
                # The end of a tuplet belongs to the note before, and the touch to the note after.
                ranks = {STRAIGHT: 0, needs.get(CHANNEL): 1, words[-1]: 2}
                words.sort(key=lambda word: ranks.get(word, 3))
            self.pitch = pitch
        return words

    def copy(self) -> "Pen":
        return Pen(self.settings, self.pitch)

    def follow(self, figure: Figure) -> None:
        self.settings.update(figure.leaves)
        self.pitch = figure.last or self.pitch


def chain(figures: Iterable[Figure], *, cuts: bool = False) -> Figure:
    """One after another. With `cuts`, a macro may begin or end between any two."""
    pen = Pen()
    words: list[str] = []
    for figure in figures:
        lead = pen.lead_to(figure)
        words += (CUT, *lead, ENTRY) if cuts else lead
        words += figure.words
        pen.follow(figure)
    return Figure(tuple(words), pen.needs, pen.settings, pen.first, pen.pitch)


def enclosed(figure: Figure, *before: str) -> Figure:
    """In parentheses, which put the state back."""
    words = (*before, "(", *figure.words, CUT, ")")
    return Figure(words, figure.needs, figure.needs, figure.first, figure.first)


def with_own_note(figure: Figure) -> Figure:
    """Naming its first note, so that it reads the same whatever came before."""
    if not figure.first:
        return figure
    at = int(figure.words[0] == CUT)  # Outside any macro, so that another drum can share it.
    words = (*figure.words[:at], figure.first.word, *figure.words[at:])
    return Figure(words, figure.needs, figure.leaves, None, figure.last)


def with_own(name: str, figure: Figure) -> Figure:
    """Setting that property itself."""
    if name not in figure.needs:
        return figure
    needs = {other: word for other, word in figure.needs.items() if other != name}
    words = (figure.needs[name], *figure.words)
    return Figure(words, needs, figure.leaves, figure.first, figure.last)


@lru_cache(1 << 14)
def _move(key: int, target: Pitch) -> str:
    """A leap to a note outside the scale is steps and an accidental, as on a staff."""
    semitones, scale = target.key - key, target.scale
    if target.drum or abs(semitones) > _WIDEST_LEAP:
        return target.word
    if target.key % 12 in scale:
        way = 1 if semitones > 0 else -1
        steps = next(n for n in count(way, way) if stepped(key, n, scale) == target.key)
        return _counted(steps, "<>")
    if not scale or abs(semitones) <= 2:
        return _counted(semitones, "-+")
    # The flat third and seventh of a major scale; the other three read better as sharps.
    is_flat = (target.key + 7) % 12 in scale or (target.key + 14) % 12 in scale
    natural = Pitch(target.key + (1 if is_flat else -1), scale)
    if abs(natural.key - key) > _WIDEST_LEAP:
        return target.word
    return _move(key, natural) + ("-" if is_flat else "+")


def _counted(distance: int, signs: str) -> str:
    return f"{abs(distance) if abs(distance) > 1 else ''}{signs[distance > 0]}"


def text_of(words: Iterable[str]) -> str:
    text, is_tight = [], True
    for word in words:
        if word not in MARKS:
            text.append(word if is_tight or word in (")", "]") else " " + word)
            is_tight = word[-1] in "([*"
    return "".join(text)
