"""`--bars`: what looping the whole text would play, for that many bars."""

import heapq
from collections.abc import Sequence

from mondrian.language.commands.notes import pair_releases
from mondrian.language.commands.stacks import close_all
from mondrian.language.compile.passes import PassRunner
from mondrian.language.model.limits import (
    BYTES_AN_EVENT,
    MAX_EVENTS,
    MAX_TICKS,
    TOO_LONG,
    TOO_MANY_EVENTS,
)
from mondrian.language.model.problems import refusal
from mondrian.language.model.score import Event
from mondrian.language.model.time import WHOLE, Time, to_ticks
from mondrian.language.model.tokens import Phrase
from mondrian.language.runtime.checkpoint import Checkpoint
from mondrian.language.runtime.interpreter import Interpreter


def go_round(music: Interpreter, phrases: Sequence[Phrase], bars: int) -> None:
    """What stands before the first `@` sounds once. Raises Refused past a limit."""
    beginning, music.may_go_round = Checkpoint.of(music), True
    for phrase in phrases:
        music.run(phrase)
    close_all(music)
    music.leave_part()
    passes = PassRunner(phrases, beginning, music)
    parts = [part for part in music.parts.values() if part.name] or [music.part]
    zero = parts[0].origin
    end = zero + bars * (music.first_bar or WHOLE)
    if to_ticks(end, music.resolution) > MAX_TICKS:
        raise refusal(f"with that many bars, {TOO_LONG}", passes.top)
    # The passes are run in the order in which they begin, as they are live.
    coming = [(part.clock, rank, 1) for rank, part in enumerate(parts) if part.clock > zero]
    heapq.heapify(coming)
    messages, in_pass_0 = _messages_in(music.events), len(music.events)
    while coming and coming[0][0] < end:
        start, rank, number = heapq.heappop(coming)
        sent, music.part, music.clock = len(music.events), parts[rank], start
        passes.run(music, parts[rank].name, number, start - zero)
        if (messages := messages + _messages_in(music.events[sent:])) > MAX_EVENTS:
            raise refusal(f"with that many bars, {TOO_MANY_EVENTS}", passes.top)
        if music.clock > start:
            heapq.heappush(coming, (music.clock, rank, number + 1))
    _keep_others_tempo(music.events, in_pass_0)
    _cut(music, end)


def _messages_in(events: list[Event]) -> int:
    return sum(1 + (e.length is not None) + len(e.message) // BYTES_AN_EVENT for e in events)


def _keep_others_tempo(events: list[Event], in_pass_0: int) -> None:
    """As live, a part that only repeats its own tempo does not undo another part's change."""
    tempos = sorted((event.time, index) for index, event in enumerate(events) if event.tempo)
    own: dict[str | None, float | None] = {}
    in_force, dropped = None, set()
    for _, index in tempos:
        event = events[index]
        if index >= in_pass_0 and own.get(event.part) == event.tempo != in_force:
            dropped.add(index)
        else:
            in_force = own[event.part] = event.tempo
    if dropped:
        events[:] = [event for index, event in enumerate(events) if index not in dropped]


def _cut(music: Interpreter, end: Time) -> None:
    """Notes keep their lengths, so an `N` stays if its note does."""
    pair_releases(music.holds_and_releases)
    for events in (music.events, music.holds_and_releases):
        events[:] = [event for event in events if (event.releases or event).time < end]
    for part in music.parts.values():
        part.clock = end if part.name or len(music.parts) == 1 else part.clock
    music.clock = end
