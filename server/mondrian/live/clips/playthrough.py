"""What the synthesizer gets of a piece, worked out at once by the player's own rules."""

from collections.abc import Iterator
from itertools import chain, groupby

from mondrian.common import midi
from mondrian.common.errors import MondrianError
from mondrian.common.settings import Setting
from mondrian.player.protocol.clip import PULSES_A_BEAT, Clip, tempo_of
from mondrian.player.routing.output_keys import OutputKeys
from mondrian.player.routing.output_settings import OutputSettings
from mondrian.player.scheduling.sequencer import Sequencer
from mondrian.player.scheduling.voices import PLAY, Outgoing
from mondrian.synthesis.wav import MAX_HOURS, RATE, Schedule

_THE_END = 1e300  # seconds


def schedule_of(clip: Clip) -> Schedule:
    """Raises MondrianError if it is too long for a WAV file."""
    frames = _FrameCounter(clip).at(clip.extent)
    if frames > MAX_HOURS * 3600 * RATE:
        raise MondrianError(
            f"the piece lasts {frames // (60 * RATE):,} minutes, "
            f"over the limit of {MAX_HOURS} hours for a WAV file"
        )
    keys, settings = OutputKeys(midi.SYNTH_PORTS), OutputSettings(midi.SYNTH_PORTS)
    counter, schedule = _FrameCounter(clip), Schedule([], frames)

    def add(frame: int, sent: list[Setting]) -> None:
        schedule.messages.extend((frame, midi.port_of(settings.device_of(t)), m) for t, m in sent)

    for pulse, pieces in groupby(_emitted(clip), key=lambda piece: piece[0]):
        items = [item for _, its_items in pieces for item in its_items]
        add(counter.at(pulse), settings.filter_repeats(keys.play(items)))
    # A key or a pedal left down would hold an organ for ever. A bend stays, for the last decay.
    pedals = [its for its in settings.releases() if its[1][0] & 0xF0 == midi.CONTROL]
    add(frames, keys.lift_all() + pedals)
    return schedule


def _emitted(clip: Clip) -> Iterator[tuple[int, list[Outgoing]]]:
    """By pulse. The sequencer pauses now and then, so an instant may come in pieces."""
    ready: list[tuple[int, list[Outgoing]]] = []
    sequencer = Sequencer(0, lambda pulse, _, items: ready.append((pulse, items)), lambda *_: None)
    sequencer.play_once(PLAY, clip, 0)
    while sequencer.advance(_THE_END, stale=0):
        yield from ready
        ready.clear()


class _FrameCounter:
    """Unlike the player's map, it has no fastest tempo. It only goes forward."""

    def __init__(self, clip: Clip) -> None:
        self._changes = _tempo_changes(clip)
        self._next = next(self._changes, None)
        self._pulse, self._seconds, self._tempo = 0, 0.0, float(midi.DEFAULT_TEMPO)

    def at(self, pulse: int) -> int:
        while self._next and self._next[0] <= pulse:
            self._seconds = self._seconds_at(self._next[0])
            (self._pulse, self._tempo), self._next = self._next, next(self._changes, None)
        return round(self._seconds_at(pulse) * RATE)

    def _seconds_at(self, pulse: int) -> float:
        return self._seconds + (pulse - self._pulse) / PULSES_A_BEAT * 60 / self._tempo


def _tempo_changes(clip: Clip) -> Iterator[tuple[int, float]]:
    opening = ((0, message) for _, message in clip.opening)
    events = ((clip.pulses[index], clip.message(index)) for index in clip.setting_indices)
    return ((pulse, tempo) for pulse, m in chain(opening, events) if (tempo := tempo_of(m)))
