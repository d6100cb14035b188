"""Makes a few changes of tempo out of the tempo that was measured on every beat of a leader."""

from itertools import accumulate, groupby, pairwise

from mondrian.common import midi
from mondrian.player.protocol.clip import PULSES_A_BEAT, measured_tempo_of

Change = tuple[int, bytes]  # a pulse, and a tempo or a meter

_TOLERANCE = 0.005  # No beat of the file is further than this many seconds from where it was.


def smoothed(changes: list[Change]) -> list[Change]:
    """They are in the order of time, and so is the result."""
    tempos = {pulse: m for pulse, m in changes if m.startswith(midi.TEMPO)}  # the last of each
    kept = [change for change in changes if not change[1].startswith(midi.TEMPO)]
    marked = ((pulse, message, measured_tempo_of(message)) for pulse, message in tempos.items())
    for is_measured, run in groupby(marked, key=lambda change: change[2] is not None):
        pulses, messages, values = zip(*run, strict=True)
        kept += _steady_stretches(pulses, values) if is_measured else zip(pulses, messages)  # noqa: B905
    return sorted(kept, key=lambda change: change[0])


def _steady_stretches(starts: tuple[int, ...], tempos: tuple[float, ...]) -> list[Change]:
    """A stretch is split at the beat that its mean tempo misses most, until none misses by much."""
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
            tempo = _plainest(
                60 / PULSES_A_BEAT / pace, _TOLERANCE / 2 / (seconds[last] - seconds[first])
            )
            if not changes or changes[-1][1] != midi.tempo_message(tempo):
                changes.append((pulses[first], midi.tempo_message(tempo)))
    return changes


def _plainest(tempo: float, share: float) -> float:
    """With as few decimals as keep it within that share."""
    return next((t for n in range(3) if abs((t := round(tempo, n)) / tempo - 1) <= share), tempo)
