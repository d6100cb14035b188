"""A stretch of a score, as a score of its own that sounds as it does in the piece."""

from copy import copy
from functools import partial

from mondrian.common import midi
from mondrian.common.errors import MondrianError
from mondrian.language.meters import MeterMap
from mondrian.language.score import Event, EventList, Part, Score
from mondrian.language.time import BEAT, Time, to_ticks

BarRange = tuple[int, int | None]  # the first and the last, from 1; None is to the end
Window = tuple[Time, Time]

_SHORTEST_TIE = BEAT // 4  # Less than this of a note from before would only be a blip.


def window_of(score: Score, bars: BarRange) -> Window:
    """Raises MondrianError for bars that the piece does not have."""
    meters = MeterMap(score.events, score.chased)
    count, (first, last) = meters.bars_in(score.end), bars
    if missing := [bar for bar in (first, last or 1) if bar > count]:
        has = f"bars 1 to {count}" if count > 1 else "only bar 1" if count else "no bars"
        raise MondrianError(f"there is no bar {missing[0]}: the piece has {has}")
    return meters.start_of(first), meters.start_of((last or count) + 1)


def excerpt(score: Score, window: Window, *, repeats: bool = False) -> Score:
    """Notes that are tied into it sound from its start, and all end with it.

    If it `repeats` it lasts the whole window, and each pass begins by putting back what it changes.
    """
    start, end = window[0], window[1] if repeats else min(window[1], score.end)
    ends = {id(event.releases): event.time for event in score.events if event.releases}
    before, events = list(score.chased), EventList()
    for event in sorted(score.events, key=lambda event: event.time):
        if event.time > end or (event.time == end and end < score.end):
            break
        if midi.is_note_on(event.message):
            release = (
                ends.get(id(event), end) if event.length is None else event.time + event.length
            )
            is_tied = release - start >= _SHORTEST_TIE and not _is_drum(event)
            if event.time >= start or is_tied:
                note = _moved(event, max(event.time - start, 0))
                note.length = min(release, end) - start - note.time
                events.append(note)
        elif event.time < start:
            before.append(event)
        elif not event.releases:
            events.append(_moved(event, event.time - start))
    chased = _in_force(before)
    events += _releases(_in_force([*chased, *events]), end - start)
    if repeats:
        changed = {midi.control_of(event.message) for event in events}
        events[:0] = [_moved(e, 0) for e in chased if midi.control_of(e.message) in changed]
        chased = [e for e in chased if midi.control_of(e.message) not in changed]
    cut = copy(score)
    cut.events, cut.chased = events, [_moved(event, 0) for event in chased]
    cut.end, cut.end_tick = end - start, to_ticks(end - start, score.resolution)
    cut.parts = _level_parts(score, cut) if repeats else score.parts
    cut.later_pass = partial(_later_pass, score, window) if repeats and score.later_pass else None
    return cut


def _later_pass(whole: Score, window: Window, part: str | None, number: int, _: Time) -> Score:
    """The same bars again. They keep their numbers, and so what `&&` chooses for them."""
    assert whole.later_pass
    own, twin = whole.later_pass(part, number, 0), copy(whole)
    prelude = [event for event in whole.events if event.part is None] if part else []
    twin.events, twin.problems, twin.later_pass = prelude + own.events, own.problems, None
    return excerpt(twin, window, repeats=True)


def _is_drum(note: Event) -> bool:
    return note.message[0] & 0x0F == midi.DRUM_CHANNEL


def _moved(event: Event, time: Time) -> Event:
    twin = Event(
        time, event.track, event.message, event.place, event.part, None, event.off_velocity
    )
    twin.tempo = event.tempo
    return twin


def _in_force(events: list[Event]) -> list[Event]:
    """The last that sets each thing, in their order. Parameters take several, so all are kept."""
    latest: dict[object, Event] = {}
    for event in events:
        if control := midi.control_of(event.message):
            key = id(event) if midi.is_parameter(control) else control
            latest.pop(key, None)
            latest[key] = event
    return list(latest.values())


def _releases(settings: list[Event], time: Time) -> list[Event]:
    """For the pedals and bends that are left down."""
    releases = []
    for event in settings:
        if rest := midi.release_of(event.message):
            releases.append(_moved(event, time))
            releases[-1].message = rest
    return releases


def _level_parts(score: Score, cut: Score) -> dict[str | None, Part]:
    """Each part lasts the whole excerpt. What stands before the first `@` goes with the first."""
    first = next((part.name for part in score.parts.values() if part.was_entered), None)
    for event in cut.events:
        event.part = event.part or first
    parts = {name: copy(part) for name, part in score.parts.items()}
    for name, part in parts.items():
        has_music = part.clock or part.was_entered
        part.clock = cut.end if has_music and (name or not first) else 0
    return parts
