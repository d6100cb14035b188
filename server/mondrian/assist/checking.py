"""The problems that the compiler would find."""

from mondrian.language.compiler import compile_sources
from mondrian.language.includes import Includes
from mondrian.language.problems import Problem, Refused
from mondrian.live.passage import Text


def check(text: Text) -> list[Problem]:
    """With a range, only those that lie in it or are reached from it."""
    try:
        problems = compile_sources([text.source], resolver=Includes(text.directory)).problems
    except Refused as refusal:
        return refusal.problems
    start, end = text.span or (0, len(text.source.text))
    return [
        problem
        for problem in problems
        if any(
            place.source is text.source and start <= place.start < end
            for place in (*problem.place.trail(), problem.place.outermost())
        )
    ]
