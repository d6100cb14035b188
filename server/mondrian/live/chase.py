"""What must be sent first, for music to sound as it does in its piece."""

from collections.abc import Iterable

from mondrian.common import midi
from mondrian.language.passage import FRESH, LIVE
from mondrian.language.score import Event, Score
from mondrian.live.stage import Stage
from mondrian.player.clip import exact_tempo
from mondrian.player.settings import Patch, Setting
from mondrian.player.timeline import COMMON_TIME

# Modulation, volume, pan and expression, as General MIDI starts them.
_DEFAULT_CONTROLLERS = {1: 0, 7: 100, 10: 64, 11: 127}


def setup_for(stage: Stage, start_from: str, score: Score) -> list[Setting]:
    """The tempo and the meter, and defaults where others have played. Running loops keep theirs."""
    if any(loop.passes for loop in stage.state.band.loops):
        return []
    if start_from == LIVE:
        return _timing(score.chased)
    if not score.events and start_from != FRESH:
        return []
    opening = [*score.chased, *(event for event in score.events if not event.time)]
    sent, channels = stage.recorder.settings(), _channels_of(score.events)
    defaults = _default_settings(sent, channels, (event.message for event in opening))
    return _starting_timing(opening) + defaults


def _channels_of(events: Iterable[Event]) -> set[int]:
    return {event.message[0] & 0x0F for event in events if event.message[0] < midi.SYSEX}


def chased_settings(score: Score, events: Iterable[Event]) -> list[Setting]:
    """The programs and controllers in force as the score begins, on those events' channels."""
    settings, channels = Patch(), _channels_of(events)
    for event in score.chased:
        if event.message[0] & 0x0F in channels:
            settings.note(event.track, event.message)
    return settings.messages()


def _timing(chased: Iterable[Event]) -> list[Setting]:
    """The tempo and the meter in force, where the text has set them."""
    latest = {}
    for event in chased:
        if event.tempo:
            latest[midi.TEMPO] = exact_tempo(event.tempo)
        elif midi.meter_of(event.message):
            latest[midi.METER] = event.message
    return [(0, message) for message in latest.values()]


def _starting_timing(chased: Iterable[Event]) -> list[Setting]:
    """The same, but the starting ones where it has not."""
    defaults = [(0, exact_tempo(midi.DEFAULT_TEMPO)), (0, midi.meter_message(*COMMON_TIME))]
    return list({s[1][:2]: s for s in defaults + _timing(chased)}.values())


def _default_settings(
    sent: Iterable[Setting], channels: set[int], about_to_be_set: Iterable[bytes]
) -> list[Setting]:
    """Undoes, on those channels, what earlier playing set and this passage does not."""
    own = set(map(midi.control_of, about_to_be_set))
    latest = {midi.control_of(message) or b"": (track, message) for track, message in sent}
    undone = []
    for control, (track, message) in latest.items():
        kind, default = message[0] & 0xF0, message
        if kind == midi.PROGRAM:
            default = control + b"\0"
        elif kind == midi.BEND:
            default = midi.bend_message(message[0] & 0x0F, 0)
        elif message[1] in _DEFAULT_CONTROLLERS:
            default = control + bytes((_DEFAULT_CONTROLLERS[message[1]],))
        if default != message and message[0] & 0x0F in channels and control not in own:
            undone.append((track, default))
    return undone
