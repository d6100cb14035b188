"""Changes the tempo and the meter, and has the changes recorded as a conductor track."""

from collections import deque

from mondrian.common import midi
from mondrian.player.protocol.clip import PULSES_A_BEAT
from mondrian.player.protocol.events import MeasuredTempo
from mondrian.player.protocol.timeline import BarGrid, TempoMap
from mondrian.player.scheduling.interfaces import Sink
from mondrian.player.scheduling.leader import AskedTempo, Leader


class Conductor:
    def __init__(self, tempo_map: TempoMap, bars: BarGrid, sink: Sink) -> None:
        self.leader = Leader()
        self.tempos_asked = 0  # of a leader outside
        self.record_shift = 0  # what the recorder's pulses are ahead by, after a leader's jumps
        self._tempo_map = tempo_map
        self._bars = bars
        self._sink = sink
        self._asked: deque[AskedTempo] = deque(maxlen=256)  # the last of them
        self._last_beat = 0, 0.0  # its pulse and seconds

    def change_leader(self, now: int, leader: Leader) -> None:
        self.leader = leader
        self.begin_measuring(now)
        if not leader.is_outside:
            self._record(now, midi.tempo_message(self._tempo_map.tempo))

    def ask_for_tempo(self, now: int, tempo: float, *, is_chased: bool) -> bool:
        """Says whether the music has changed the tempo by itself.

        A leader outside is asked only for a `T` that is played, and not for one that is chased.
        """
        tempo_map, before = self._tempo_map, self._tempo_map.tempo
        if not self.leader.is_outside:
            tempo_map.change_tempo(now, tempo)
            if tempo_map.tempo != before:
                self._record(now, midi.tempo_message(tempo_map.tempo))
                return True
        elif not is_chased:
            self.tempos_asked += 1
            self._asked.append(AskedTempo(self.tempos_asked, tempo_map.seconds_at(now), tempo))
            if granted := self.leader.granted(tempo):
                tempo_map.change_tempo(now, granted)
        return False

    def tempos_asked_since(self, number: int) -> list[AskedTempo]:
        return [t for t in self._asked if t.number > number] if self.tempos_asked > number else []

    def change_meter(self, now: int, meter: tuple[int, int]) -> bool:
        """Says whether that is a change."""
        if (line := self._bars.change_meter(now, meter)) is not None:
            self.record_meter(line, meter)
        return line is not None

    def record_meter(self, line: int, meter: tuple[int, int]) -> None:
        self._record(line, midi.meter_message(*meter))

    def begin_measuring(self, now: int) -> None:
        """The recorder gets the tempo of a leader outside beat by beat."""
        self._last_beat = now, self._tempo_map.seconds_at(now)
        if self.leader.is_outside:
            self._sink.record(MeasuredTempo(now + self.record_shift, self._tempo_map.tempo))

    def measure_beat(self, now: int) -> None:
        if self.leader.is_outside:
            (pulse, then), seconds = self._last_beat, self._tempo_map.seconds_at(now)
            if now - pulse >= PULSES_A_BEAT // 2 and seconds > then:
                tempo = (now - pulse) / PULSES_A_BEAT * 60 / (seconds - then)
                self._sink.record(MeasuredTempo(pulse + self.record_shift, tempo))
                self._last_beat = now, seconds

    def _record(self, pulse: int, message: bytes) -> None:
        self._sink.record((pulse + self.record_shift, 0, message))
