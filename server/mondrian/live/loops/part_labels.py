"""How each `@part` of a buffer stands: its loop's state, and whether it has been edited since."""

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
    words: str


def label_parts(
    source: Source, voices: VoicesState, riffs: Mapping[str, LoopSource]
) -> list[PartLabel]:
    """`riffs` has what each loop was last sent."""
    sections, loops = PartMap(source), {loop.name: loop for loop in voices.loops}
    has_solo = any("solo" in loop.switches for loop in voices.loops)
    sent = {text: PartMap(text) for text in {riff.selection.source for riff in riffs.values()}}
    labels: dict[str, tuple[str | None, bool, str]] = {}
    for name in {section.name for section in sections.all} & loops.keys():
        loop, riff = loops[name], riffs.get(name)
        is_edited = bool(riff and _is_edited(name, source, sections, riff, sent))
        state = _state(loop, has_solo)
        notes = ["solo"] * ("solo" in loop.switches) + ["edited"] * is_edited
        labels[name] = state, is_edited, ", ".join([state, *notes])
    return [PartLabel(its, *labels.get(its.name, (None, False, ""))) for its in sections.all]


def _state(loop: LoopState, has_solo: bool) -> str:
    if loop.stop_at is not None or any(its.clip == SILENCE.serial for its in loop.waiting):
        return "stopping"
    if "mute" in loop.switches or (has_solo and "solo" not in loop.switches):
        return "muted"
    return "waiting" if loop.waiting else loop.word


def _is_edited(
    name: str, source: Source, now: PartMap, riff: LoopSource, sent: Mapping[Source, PartMap]
) -> bool:
    """Its words, or a macro that it calls. Spaces and comments do not count."""
    old = riff.selection.source
    then = sent[old]
    texts: dict[str, set[str]] = {}
    for definition in (its for its in now.definitions if riff.used.get(its.name) is not None):
        texts.setdefault(definition.name, set()).add(" ".join(now.text_of(definition).split()))
    if any(" ".join((riff.used[macro] or "").split()) not in its for macro, its in texts.items()):
        return True
    sides = [(source, now), (old, then)]
    written = [[text.text[s.start : s.end] for s in its.named(name)] for text, its in sides]
    if written[0] == written[1]:
        return False
    words = [
        [item for s in its.named(name) for _, item in its.items(s.start, s.end)] for _, its in sides
    ]
    return words[0] != words[1]
