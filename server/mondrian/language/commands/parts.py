"""`@name` starts a part. Parts sound together."""

from __future__ import annotations

from mondrian.common.midi import DRUM_CHANNEL, TRACK_NAME
from mondrian.language.model.problems import quote
from mondrian.language.model.random_stream import Stream
from mondrian.language.model.score import Entrance, Part
from mondrian.language.model.tokens import Word
from mondrian.language.runtime.interpreter import Interpreter

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


def enter_part(music: Interpreter, word: Word) -> None:
    name, parts = word.value, music.parts
    if music.saved or music.stacks or music.cursor.caller:
        music.error(
            f"part {quote(name)} cannot start inside a macro, a repeat, parentheses or a stack"
        )
        return
    is_new = name not in parts
    if is_new and len(parts) > music.max_track:
        music.error(f"part {quote(name)} needs track {len(parts)}; tracks are 1..{music.max_track}")
        return
    if music.stays_in_part:
        music.stop_here()
        return
    music.leave_part()
    if is_new:
        opening = parts[None]
        state = opening.state.copy()
        state.track = len(parts)
        state.stream = Stream(state.stream.seed, name)
        part = parts[name] = Part(name, state, opening.clock, opening.clock)
        if state.channel == 0:
            state.channel = part.dealt_channel = _CHANNELS[(state.track - 1) % len(_CHANNELS)]
    part = music.part = parts[name]
    part.place = part.place or music.place()
    part.was_entered = True
    music.state, music.clock = part.state, part.clock
    if music.may_go_round:
        _mark_entrance(music, part)
    if is_new:
        music.send(TRACK_NAME + name.encode("utf-8", "replace")).time = 0


def _mark_entrance(music: Interpreter, part: Part) -> None:
    changes = len(music.macros.history)
    entrance = Entrance(music.cursor.rest(), music.phrases_begun, changes, music.bar)
    if not part.entrances:
        entrance.state = part.state.copy()
        entrance.state.stream = part.state.stream.for_pass(0)
    part.entrances.append(entrance)
