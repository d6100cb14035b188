"""`a..bV item`: a value moves from a to b across the item's span."""

from __future__ import annotations

from collections.abc import Iterator

from mondrian.language.model.time import WHOLE, Time
from mondrian.language.model.tokens import Word
from mondrian.language.patterns.chance import nearest_number
from mondrian.language.patterns.forms import Draft, Item, Steps, accent
from mondrian.language.runtime.interpreter import Interpreter

_STEP = WHOLE // 128
_CURE = " 0"


def glide(music: Interpreter, word: Word, item: Item) -> Steps:
    command, first, last = word.value
    first, last = nearest_number(music, command, first), nearest_number(music, command, last)
    if command.key == "v":
        return _swell(music, item, first or 1, last or 1)
    return _sweep(music, item, command, first, last)


def _value_at(time: Time, span: Time, first: int, last: int) -> int:
    """To the nearest whole number, halves up."""
    return first + (2 * (last - first) * time + span) // (2 * span)


def _swell(music: Interpreter, item: Item, first: int, last: int) -> Steps:
    """It adds to each note's velocity, so the accents inside survive."""
    music.state.velocity, draft = first, Draft(music)
    yield item.run(item.turn, is_a_block=False)
    span = music.clock - draft.start
    for event in draft.events() if span > 0 else ():
        accent(event, _value_at(event.time - draft.start, span, first, last) - first)
    draft.close()
    music.state.velocity = last
    if not span:
        item.hint_at_no_time(_CURE)


def _sweep(music: Interpreter, item: Item, command: Word, first: int, last: int) -> Steps:
    """Its events count as written before the item's, in the state before it."""
    before, start, front = music.state.copy(), music.clock, len(music.events)
    yield item.run(item.turn, is_a_block=False)
    after, end, back = music.state, music.clock, len(music.events)
    values = list(_values(end - start, first, last))
    music.count_in(events=len(values))
    music.state = before
    for time, value in values:
        music.clock = start + time
        command.run(music, command.with_number(value))
    music.state, music.clock = after, end
    own = music.events[back:]
    del music.events[back:]
    music.events[front:front] = own
    if end == start:
        item.hint_at_no_time(_CURE)


def _values(span: Time, first: int, last: int) -> Iterator[tuple[Time, int]]:
    """Each new value and its time. However long the span, there are no more than values."""
    time: Time = 0
    while time < span:
        yield time, (value := _value_at(time, span, first, last))
        if value == last:
            return
        # The value changes half way to the next: there on the way up, and just after going down.
        half_way, per_step = (2 * abs(value - first) + 1) * span, 2 * abs(last - first) * _STEP
        steps = -(-half_way // per_step) if last > first else half_way // per_step + 1
        time = steps * _STEP
    yield span, last
