"""Finds what must be sent first, for music to sound as it does in its piece."""

from collections.abc import Iterable, Sequence

from mondrian.common import midi
from mondrian.common.settings import Setting, Settings, is_setting
from mondrian.language.analysis.track_ports import ports_of
from mondrian.language.editing.selection import FRESH, LIVE
from mondrian.language.model.score import Event, Score
from mondrian.live.player_link.supervisor import PlayerSupervisor
from mondrian.player.protocol.clip import TrackChannel, exact_tempo
from mondrian.player.protocol.commands import PutBack


def timing_for(supervisor: PlayerSupervisor, start_from: str, score: Score) -> list[Setting]:
    """Gives the tempo and the meter to start with. Running loops keep theirs."""
    if any(loop.passes for loop in supervisor.state.voices.loops):
        return []
    if start_from == LIVE:
        return _timing(score.chased)
    if not score.events and start_from != FRESH:
        return []
    return _starting_timing([*score.chased, *(event for event in score.events if not event.time)])


def put_back_for(start_from: str, score: Score, chased: Sequence[Setting]) -> PutBack | None:
    """A fresh start puts all channels back, and a selection of a buffer only its own."""
    track_channels = (
        None if start_from == FRESH else sorted(_track_channels_of(score, score.events))
    )
    if start_from == LIVE or track_channels == []:
        return None
    coming, played, track_of = list(chased), set(), ports_of(score).track_of
    for event in score.events:
        if not event.time:
            track, message = track_of(event), event.message
            if midi.is_note_on(message):
                played.add(midi.channel_of(track, message))
            elif is_setting(message):  # It is in time for all of its channel's notes, or too late.
                is_late = message[0] != midi.SYSEX and midi.channel_of(track, message) in played
                coming += [] if is_late else [(track, message)]
    return PutBack(track_channels, coming)


def _track_channels_of(score: Score, events: Iterable[Event]) -> set[TrackChannel]:
    track_of = ports_of(score).track_of
    return {(track_of(e), e.message[0] & 0x0F) for e in events if e.message[0] < midi.SYSEX}


def chased_settings(score: Score, events: Iterable[Event] | None = None) -> list[Setting]:
    """Gives what is in force as the score begins. `events` narrows it to their channels."""
    settings: Settings[None] = Settings()
    for event in score.chased:
        settings.note(ports_of(score).track_of(event, is_chased=True), event.message, None)
    in_force = settings.messages()
    if events is None or not in_force:
        return in_force
    channels = {
        midi.port_of(track) << 4 | channel for track, channel in _track_channels_of(score, events)
    }
    return [
        (track, message)
        for track, message in (in_force if channels else ())
        if message[0] == midi.SYSEX or midi.channel_of(track, message) in channels
    ]


def whole_opening(score: Score) -> list[Setting]:
    """Gives all that a player needs first, if it has played nothing else."""
    return _timing(score.chased) + chased_settings(score)


def _timing(chased: Iterable[Event]) -> list[Setting]:
    """Gives the tempo and the meter in force, where the text has set them."""
    latest = {}
    for event in chased:
        if event.tempo:
            latest[midi.TEMPO] = exact_tempo(event.tempo)
        elif midi.meter_of(event.message):
            latest[midi.METER] = event.message
    return [(0, message) for message in latest.values()]


def _starting_timing(chased: Iterable[Event]) -> list[Setting]:
    """Gives the tempo and the meter in force, or their defaults."""
    defaults = [(0, exact_tempo(midi.DEFAULT_TEMPO)), (0, midi.meter_message(*midi.COMMON_TIME))]
    return list({s[1][:2]: s for s in defaults + _timing(chased)}.values())
