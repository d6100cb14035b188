"""Remembers where the notes of each clip are written, so that the editors can light them."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

from mondrian.language.model.score import Event, Score
from mondrian.language.model.source import Place
from mondrian.player.protocol.clip import Clip

COLOURS = 3

Colours = Mapping[str | None, int]  # by part

_written: WeakKeyDictionary[Clip, tuple[Sequence[Event], Colours]] = WeakKeyDictionary()


def colours_of(score: Score, own: int = 0) -> Colours:
    return {name: (k - 1) % COLOURS if name else own for k, name in enumerate(score.parts)}


def remember(clip: Clip, events: Sequence[Event], colours: Colours) -> None:
    """They are remembered for as long as the clip is kept."""
    _written[clip] = events, colours


def light_of(clip: Clip, index: int) -> tuple[Place, int]:
    events, colours = _written[clip]
    return events[index].place, colours.get(events[index].part, 0)
