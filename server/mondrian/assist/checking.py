"""The problems that the compiler would find."""

import threading
from contextlib import suppress
from weakref import WeakKeyDictionary

from mondrian.language.approach import Approach
from mondrian.language.landmarks import SPACING, Atlas
from mondrian.language.passage import Memory
from mondrian.language.problems import Problem, Refused
from mondrian.language.proofreader import Proofreader
from mondrian.language.text import Text

_MOST_BUFFERS = 4
_QUIET = 0.5  # seconds


class _Desk:
    """What is kept of one buffer from check to check."""

    def __init__(self, text: Text) -> None:
        self.proofreader = Proofreader(text.source.path, text.directory)
        self.surveyor: threading.Timer | None = None


# They last as long as the landmarks do: until a reset.
_desks: WeakKeyDictionary[Atlas, dict[object, _Desk]] = WeakKeyDictionary()


def check(text: Text, memory: Memory) -> list[Problem]:
    """With a range, only those that lie in it or are reached from it.

    It also lays the buffer's landmarks, as a range of it is likely to be played next: the first
    time at once, and after that when the typing has paused.
    """
    desks, key = _desks.setdefault(memory.atlas, {}), (text.source.path, text.directory)
    known = desks.pop(key, None)  # So no other thread has it.
    desk = known or _Desk(text)
    if desk.surveyor:
        desk.surveyor.cancel()
    try:
        problems = desk.proofreader.check(text.source)
    except Refused as refusal:
        return refusal.problems
    if len(text.source.text) > SPACING and known:
        desk.surveyor = threading.Timer(_QUIET, _lay_landmarks, (text, memory))
        desk.surveyor.daemon = True
        desk.surveyor.start()
    elif len(text.source.text) > SPACING:
        _lay_landmarks(text, memory)
    for oldest in list(desks)[: 1 - _MOST_BUFFERS]:
        desks.pop(oldest, None)
    desks[key] = desk
    start, end = text.span or (0, len(text.source.text))
    return [
        problem
        for problem in problems
        if any(
            place.source is text.source and start <= place.start < end
            for place in (*problem.place.trail(), problem.place.outermost())
        )
    ]


def _lay_landmarks(text: Text, memory: Memory) -> None:
    with suppress(Refused):  # With the server's macros it may be, and playing will say so.
        Approach(text, len(text.source.text), memory.macros, memory.atlas)
