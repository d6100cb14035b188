"""The problems that the compiler would find."""

from contextlib import suppress

from mondrian.language.approach import Approach
from mondrian.language.compiler import compile_sources
from mondrian.language.includes import Includes
from mondrian.language.landmarks import SPACING
from mondrian.language.passage import Memory
from mondrian.language.problems import Problem, Refused
from mondrian.language.text import Text


def check(text: Text, memory: Memory) -> list[Problem]:
    """With a range, only those that lie in it or are reached from it.

    It also lays the buffer's landmarks, as a range of it is likely to be played next.
    """
    try:
        problems = compile_sources([text.source], resolver=Includes(text.directory)).problems
    except Refused as refusal:
        return refusal.problems
    if len(text.source.text) > SPACING:
        with suppress(Refused):  # With the server's macros it may be, and playing will say so.
            Approach(text, len(text.source.text), memory.macros, memory.atlas)
    start, end = text.span or (0, len(text.source.text))
    return [
        problem
        for problem in problems
        if any(
            place.source is text.source and start <= place.start < end
            for place in (*problem.place.trail(), problem.place.outermost())
        )
    ]
