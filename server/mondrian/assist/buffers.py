"""Follows a buffer's edits, so that a note sent earlier is still found where its text now is."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from mondrian.assist.text_diff import Kept, compose, unchanged
from mondrian.language.model.source import Place, Source


@dataclass(frozen=True)
class View:
    """A buffer at one version, and how each earlier text that may still sound lies in it."""

    source: Source = field(default_factory=lambda: Source(""))
    label: dict[str, Any] = field(default_factory=dict)
    kept: WeakKeyDictionary[Source, list[Kept]] = field(default_factory=WeakKeyDictionary)

    def start_of(self, place: Place) -> int | None:
        """Gives None if its text is gone, or was never in this buffer."""
        kept = self.kept.get(place.source, [])
        index = bisect_right(kept, place.start, key=lambda piece: piece.was_at) - 1
        if index < 0 or place.end > kept[index].was_at + kept[index].size:
            return None
        return place.start + kept[index].is_at - kept[index].was_at


class Buffer:
    def __init__(self) -> None:
        self.view = View()  # It is replaced whole, as another thread reads it.
        self.newest: Source | None = None  # the last text received, which `view` may lag behind
        self.lights_sent: dict[str, Any] = {}

    def update(self, source: Source, label: dict[str, Any], will_sound: bool) -> None:
        old, new = self.view, View(source, label)
        by_this_edit = unchanged(old.source.text, source.text) if old.kept else []
        for earlier, kept in list(old.kept.items()):
            new.kept[earlier] = compose(kept, by_this_edit)
        if will_sound:
            new.kept[source] = [Kept(0, 0, len(source.text))]
        self.view = new
