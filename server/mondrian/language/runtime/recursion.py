"""Recursion that is not bound by Python's stack: macros and includes nest 1,000 deep."""

from __future__ import annotations

from collections.abc import Generator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Result = TypeVar("Result")
    Recursive = Generator[Any, Any, Result]  # a call that `trampoline` runs, by what it returns
else:
    Recursive = Generator


def trampoline(outermost: Recursive[Result]) -> Result:
    """Runs a generator that calls others by yielding them, and is sent what they return."""
    calls, result = [outermost], None
    while calls:
        try:
            calls.append(calls[-1].send(result))
            result = None
        except StopIteration as finished:
            calls.pop()
            result = finished.value
    return result  # type: ignore[return-value]
