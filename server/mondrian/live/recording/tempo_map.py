"""Makes a few changes of tempo out of the tempo that was measured on every beat of a leader."""

from itertools import accumulate, pairwise

from mondrian.common import midi
from mondrian.player.protocol.clip import PULSES_A_BEAT
from mondrian.player.protocol.events import MeasuredTempo

Change = tuple[int, bytes]  # a pulse, and a tempo or a meter

_TOLERANCE = 0.005  # No beat of the file is further than this many seconds from where it was.


def kind_of(change: Change | MeasuredTempo) -> bytes:
    """Gives `midi.TEMPO` or `midi.METER`."""
    return midi.TEMPO if isinstance(change, MeasuredTempo) else change[1][:2]


def smoothed(changes: list[Change | MeasuredTempo]) -> list[Change]:
    """They are in the order of time, and so is the result."""
    tempos = {change[0]: change for change in changes if kind_of(change) == midi.TEMPO}
    meters = [change for change in changes if kind_of(change) != midi.TEMPO]
    kept: list[Change] = []
    measured: list[MeasuredTempo] = []
    for change in (*meters, *tempos.values()):
        if isinstance(change, MeasuredTempo):
            measured.append(change)
        else:
            kept += *_steady_stretches(measured), change
            measured = []
    return sorted(kept + _steady_stretches(measured), key=lambda change: change[0])


def _steady_stretches(measured: list[MeasuredTempo]) -> list[Change]:
    """A stretch is split at the beat that its mean tempo misses most, until none misses by much."""
    if not measured:
        return []
    starts, tempos = zip(*measured, strict=True)
    pulses = [*starts, starts[-1] + PULSES_A_BEAT]
    beats = ((end - start) / PULSES_A_BEAT for start, end in pairwise(pulses))
    lengths = (count * 60 / tempo for count, tempo in zip(beats, tempos, strict=True))
    seconds = [*accumulate(lengths, initial=0.0)]
    changes: list[Change] = []
    pending = [(0, len(starts))]
    while pending:
        first, last = pending.pop()
        pace = (seconds[last] - seconds[first]) / (pulses[last] - pulses[first])
        miss, worst = max(
            (abs(seconds[n] - seconds[first] - (pulses[n] - pulses[first]) * pace), n)
            for n in range(first, last)
        )
        if miss > _TOLERANCE:
            pending += (worst, last), (first, worst)
        else:
            share = _TOLERANCE / 2 / (seconds[last] - seconds[first])
            tempo = _plainest(60 / PULSES_A_BEAT / pace, share)
            if not changes or changes[-1][1] != midi.tempo_message(tempo):
                changes.append((pulses[first], midi.tempo_message(tempo)))
    return changes


def _plainest(tempo: float, share: float) -> float:
    """Rounds it to as few decimals as keep it within that share."""
    return next((t for n in range(3) if abs((t := round(tempo, n)) / tempo - 1) <= share), tempo)
