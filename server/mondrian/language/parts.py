"""`@name` starts a part. Parts sound together."""

from __future__ import annotations

from mondrian.language.problems import quote
from mondrian.language.state import State
from mondrian.midi import DRUM_CHANNEL, TRACK_NAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mondrian.language.interpreter import Interpreter
    from mondrian.language.time import Time
    from mondrian.language.words import Word

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


class Part:
    """A part and where it stopped. The one named None is what stands before the first `@`."""

    def __init__(self, name: str | None, state: State, clock: Time = 0) -> None:
        self.name = name
        self.state = state
        self.clock = clock
        self.calls: set[str] = set()
        self.was_entered = False
        self.has_error = False


def enter_part(music: Interpreter, word: Word) -> None:
    name, parts = word.value, music.parts
    if music.saved or music.stacks or music.passes.caller:
        music.error(
            f"part {quote(name)} cannot start inside a macro, a repeat, parentheses or a stack"
        )
        return
    is_new = name not in parts
    if is_new and len(parts) > music.max_track:
        music.error(f"part {quote(name)} needs track {len(parts)}; tracks are 1..{music.max_track}")
        return
    music.leave_part()
    if is_new:
        opening = parts[None]
        state = opening.state.copy()
        state.track = len(parts)
        if state.channel == 0:
            state.channel = _CHANNELS[(state.track - 1) % len(_CHANNELS)]
        parts[name] = Part(name, state, opening.clock)
    part = music.part = parts[name]
    part.was_entered = True
    music.state, music.clock = part.state, part.clock
    if is_new:
        music.send(TRACK_NAME + name.encode("utf-8", "replace")).time = 0
