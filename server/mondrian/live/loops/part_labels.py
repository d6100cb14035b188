"""Labels each `@part` of a buffer with its loop's state, and with whether it has been edited."""

from collections.abc import Mapping
from typing import NamedTuple

from mondrian.language.model.source import Source
from mondrian.language.syntax.sections import PartMap, PartSection
from mondrian.live.loops.loop_source import LoopSource
from mondrian.player.protocol.clip import SILENCE
from mondrian.player.protocol.state import LoopState, VoicesState


class PartLabel(NamedTuple):
    section: PartSection
    state: str | None  # None if no loop has its name
    is_edited: bool
    text: str


def label_parts(
    source: Source, voices: VoicesState, loop_sources: Mapping[str, LoopSource]
) -> list[PartLabel]:
    """`loop_sources` has what each loop was last sent."""
    parts, loops = PartMap(source), {loop.name: loop for loop in voices.loops}
    has_solo = any("solo" in loop.switches for loop in voices.loops)
    old_parts = {old: PartMap(old) for old in {s.selection.source for s in loop_sources.values()}}
    labels: dict[str, tuple[str | None, bool, str]] = {}
    for name in {section.name for section in parts.all} & loops.keys():
        state, sent = _state(loops[name], has_solo), loop_sources.get(name)
        is_edited = sent is not None and (
            _has_new_macro(parts, sent.used)
            or _differs(name, (source, parts), (old := sent.selection.source, old_parts[old]))
        )
        words = {state: True, "solo": "solo" in loops[name].switches, "edited": is_edited}
        labels[name] = state, is_edited, ", ".join(word for word, holds in words.items() if holds)
    return [PartLabel(part, *labels.get(part.name, (None, False, ""))) for part in parts.all]


def _state(loop: LoopState, has_solo: bool) -> str:
    if loop.stop_at is not None or any(state.clip == SILENCE.serial for state in loop.waiting):
        return "stopping"
    if "mute" in loop.switches or (has_solo and "solo" not in loop.switches):
        return "muted"
    return "waiting" if loop.waiting else loop.status


def _has_new_macro(parts: PartMap, used: Mapping[str, str | None]) -> bool:
    """Says whether the buffer now defines one of the used macros only with other texts."""
    texts: dict[str, list[list[str]]] = {}
    for definition in parts.definitions:
        if used.get(definition.name) is not None:
            texts.setdefault(definition.name, []).append(parts.text_of(definition).split())
    return any((used[name] or "").split() not in written for name, written in texts.items())


def _differs(name: str, *versions: tuple[Source, PartMap]) -> bool:
    """Compares a part in two versions of a buffer. Spaces and comments do not count."""
    new, old = ([text.text[s.start : s.end] for s in parts.named(name)] for text, parts in versions)
    if new == old:
        return False
    new, old = (
        [item for s in parts.named(name) for _, item in parts.items(s.start, s.end)]
        for _, parts in versions
    )
    return new != old
