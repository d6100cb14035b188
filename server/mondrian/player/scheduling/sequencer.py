"""Goes through what is due, instant by instant, a little ahead of when it is to be heard."""

import heapq
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from mondrian.common import midi
from mondrian.common.settings import Setting
from mondrian.player.protocol.clip import NO_LENGTH, PULSES_A_BEAT, Clip, measured_tempo, tempo_of
from mondrian.player.protocol.commands import Position
from mondrian.player.protocol.state import When
from mondrian.player.protocol.timeline import BarGrid, TempoMap, meter_section
from mondrian.player.scheduling.leader import AskedTempo, Leader
from mondrian.player.scheduling.sounding import Sounding
from mondrian.player.scheduling.voices import Note, Outgoing, Pass, Voice

# Within an instant: notes end, voices are cut short, passes under way go on, and new ones begin.
_ENDINGS, CUTS, _EVENTS, TURNS, TICKS = range(5)
WORK_BUDGET = 500  # then requests get their turn, however dense the music
_FAR_FUTURE = float("inf")


class Sequencer:
    def __init__(
        self,
        seconds: float,
        emit: Callable[[int, float, list[Outgoing]], None],
        conduct: Callable[[int, bytes], None],
    ) -> None:
        self.tempo_map = TempoMap(seconds)
        self.bars = BarGrid()
        self.sounding = Sounding()
        self.now = 0  # the pulse in hand
        self.zero: int | None = None  # where the first loops of the running music began
        self.on_silence: Callable[[], None] = lambda: None
        self.on_wake = self.on_halt = self.on_beat = self.on_silence  # for the clock that goes out
        # Gives the part of its opening that a voice is really to send.
        self.vet_opening: Callable[[Voice, Sequence[Setting]], Sequence[Setting]] = lambda _, it: it
        self.leader = Leader()
        self.tempos_asked = 0  # of a leader outside
        self.record_shift = 0  # what the recorder's pulses are ahead by, after a leader's jumps
        self.active: set[Voice] = set()  # the voices that play, or wait to
        self.is_running = False
        self.has_news = False  # for the status
        self._emit = emit
        self._conduct_at = conduct
        self._agenda: list[tuple[int, int, int, Callable[[Any], None], Any]] = []
        self._order = count()
        self._is_late = False
        self._asked: deque[AskedTempo] = deque(maxlen=256)  # the last of them
        self._last_beat = 0, 0.0  # its pulse and seconds
        self._beats = 0  # Only the chain of beats that was begun last goes on.
        self._last_emitted = 0
        self._last_played = -1  # the pulse
        self._budget = 0

    def at(self, pulse: int, rank: int, action: Callable[[Any], None], subject: object) -> None:
        heapq.heappush(self._agenda, (pulse, rank, next(self._order), action, subject))

    @property
    def next_seconds(self) -> float:
        return self.tempo_map.seconds_at(self._agenda[0][0]) if self._agenda else _FAR_FUTURE

    def moving_parts(self) -> list[object]:
        """What `advance` may change, for a bookmark."""
        passes = [entry[4] for entry in self._agenda if entry[1] == _EVENTS]
        voices = [part for voice in self.active for part in voice.moving_parts()]
        return [self, self.tempo_map, self.bars, self.sounding, *passes, *voices]

    def advance(self, horizon: float, stale: float) -> int:
        """Plays up to `horizon`, and says how much work that was.

        Notes that should have begun before `stale` are dropped.
        """
        agenda, self._budget = self._agenda, WORK_BUDGET
        while self._budget > 0 and (seconds := self.next_seconds) <= horizon:
            self.now, self._is_late = agenda[0][0], seconds < stale
            while agenda and agenda[0][0] == self.now and self._budget > 0:
                self._budget -= 1
                _, _, _, action, subject = heapq.heappop(agenda)
                action(subject)
            self._last_played = self.now
            self.flush()
        return WORK_BUDGET - self._budget

    def move_to(self, horizon: float) -> None:
        """Before a request: `now` becomes the earliest pulse that can still be heard on time."""
        self.now = max(self.now, self.tempo_map.pulse_at(horizon))

    def entry(self, when: When, *, replaces: bool) -> int:
        """The next such pulse. What `replaces` other music comes too late for one just played."""
        pulse = max(self.now, self._last_played + 1) if replaces else self.now
        if when == "beat":
            return self.bars.beat_from(pulse)
        if when == "now":
            return pulse
        line = self.bars.line_from(pulse)  # A pickup ends with a bar line of its own.
        return self.zero if self.zero is not None and pulse <= self.zero < line else line

    def flush(self) -> None:
        if self.is_running and not self.active and not self.sounding.timed_notes:
            self._halt()
        if outgoing := self.sounding.outgoing:
            self.sounding.outgoing = []
            if self.is_running or outgoing[-1][1] != midi.CLOCK:  # Ticks alone are still silence.
                self._last_emitted = max(self.now, self._last_emitted)
            pulse = self._last_emitted + self.record_shift
            self._emit(pulse, self.tempo_map.seconds_at(self.now), outgoing)

    def interject(self, send: Callable[[int, float], None]) -> None:
        """Lets another send at this instant, behind what is in hand. It gets pulse and seconds."""
        self.flush()
        if self.is_running:
            self._last_emitted = max(self.now, self._last_emitted)
        send(self._last_emitted + self.record_shift, self.tempo_map.seconds_at(self.now))

    def _conduct(self, pulse: int, message: bytes) -> None:
        self._conduct_at(pulse + self.record_shift, message)

    def wake(self, position: Position | None = None) -> None:
        """Out of silence, now is that position or a downbeat, so recordings lie on the grid.

        With Link's peers it is wherever they are in their phrase.
        """
        if self.is_running:
            return
        seconds = self.tempo_map.seconds_at(self.now)
        # Time in which nothing sounds is cut short, to between one and two bars.
        soonest = self._last_emitted + self.bars.section_at(self.now).bar
        self.now = self.bars.line_from(self.now if self.sounding.notes else min(self.now, soonest))
        self._agenda.clear()
        if position:
            self._change_meter(position.meter)
        self.bars.restart(self.now, position.bar if position else 1)
        into_phrase = self.leader.pulses_into_phrase(self.now, seconds)
        self.now += (
            into_phrase if into_phrase is not None else position.pulses_in if position else 0
        )
        self._last_emitted, self._last_played = self.now, self.now - 1
        self.tempo_map.pin(self.now, seconds, self.tempo_map.tempo)
        self.run_on()

    def run_on(self) -> None:
        self.is_running = self.has_news = True
        self._beat_from(self.now)
        self.begin_measuring()
        self.on_wake()

    def begin_measuring(self) -> None:
        """For the recorder, which gets the tempo of a leader outside beat by beat."""
        self._last_beat = self.now, self.tempo_map.seconds_at(self.now)
        if self.leader.is_outside:
            self._conduct(self.now, measured_tempo(self.tempo_map.tempo))

    def change_leader(self, leader: Leader) -> None:
        self.leader, self.has_news = leader, True
        self.begin_measuring()
        if not leader.is_outside:
            self._conduct(self.now, midi.tempo_message(self.tempo_map.tempo))

    def tempos_asked_since(self, number: int) -> list[AskedTempo]:
        return [t for t in self._asked if t.number > number] if self.tempos_asked > number else []

    def _halt(self) -> None:
        self.on_silence()
        self.is_running, self.has_news, self.zero = False, True, None
        self._last_emitted = max(self.now, self._last_emitted)
        self._agenda.clear()
        self.on_halt()

    def _beat_from(self, pulse: int) -> None:
        self._beats += 1
        self.at(self.bars.beat_from(pulse), TICKS, self._beat, self._beats)

    def _beat(self, chain: int) -> None:
        if chain != self._beats:
            return
        self.has_news = True
        self.on_beat()
        if self.leader.is_outside:
            (pulse, then), seconds = self._last_beat, self.tempo_map.seconds_at(self.now)
            if self.now - pulse >= PULSES_A_BEAT // 2 and seconds > then:
                self._conduct(
                    pulse,
                    measured_tempo((self.now - pulse) / PULSES_A_BEAT * 60 / (seconds - then)),
                )
                self._last_beat = self.now, seconds
        self.at(self.bars.beat_after(self.now), TICKS, self._beat, chain)

    def play_once(self, kind: str, clip: Clip, start: int, *, is_under_way: bool = False) -> Voice:
        voice = Voice(kind)
        self.active.add(voice)
        entry, opening = (self.now + 1, ()) if is_under_way else (start, clip.opening)
        voice.current = self.begin(Pass(voice, clip, start), entry, opening)
        self.at(max(start + clip.extent, self.now), TURNS, self._retire, voice)
        return voice

    def _retire(self, voice: Voice) -> None:
        self.active.discard(voice)

    def begin(self, pass_: Pass, entry: int, opening: Sequence[Setting] = ()) -> Pass:
        """Its events before `entry` are left out."""
        pulses = pass_.clip.pulses
        pass_.index, pass_.opening = bisect_left(pulses, entry - pass_.start), opening
        if opening:
            self.at(entry, _EVENTS, self._play_due_events, pass_)
        elif pass_.index < len(pulses):
            self.at(pass_.start + pulses[pass_.index], _EVENTS, self._play_due_events, pass_)
        return pass_

    def _play_due_events(self, pass_: Pass) -> None:
        if pass_.is_cut or pass_.voice.is_stopped:
            return
        if pass_.opening:
            pass_.opening = self.vet_opening(pass_.voice, pass_.opening)
        pass_.voice.has_begun = True
        for track, message in pass_.opening:
            self._set(pass_.voice, track, message, is_chased=True)
        pass_.opening = ()
        pulses, index, due = pass_.clip.pulses, pass_.index, self.now - pass_.start
        last = min(len(pulses), index + max(self._budget, 1))
        while index < last and pulses[index] == due:
            self._perform(pass_.voice, pass_.clip, index)
            index += 1
        self._budget -= index - pass_.index
        pass_.index = index
        if index < len(pulses):
            self.at(pass_.start + pulses[index], _EVENTS, self._play_due_events, pass_)

    def _perform(self, voice: Voice, clip: Clip, index: int) -> None:
        message = clip.message(index)
        kind = message[0] & 0xF0
        if kind == midi.NOTE_ON:
            if not self._is_late and not voice.is_silenced:
                length = clip.lengths[index]
                note = Note(voice, clip, index, message)
                self.sounding.strike(note, message, is_held=length == NO_LENGTH)
                if length != NO_LENGTH:
                    self.at(self.now + length, _ENDINGS, self.sounding.end, note)
        elif kind == midi.NOTE_OFF:
            if not voice.is_silenced:
                self.sounding.release(voice, clip.tracks[index], message)
        else:
            self._set(voice, clip.tracks[index], message)

    def end_at(self, pulse: int, held: Note) -> None:
        self.sounding.give_length(held)
        self.at(max(pulse, self.now), _ENDINGS, self.sounding.end, held)

    def _set(self, voice: Voice, track: int, message: bytes, *, is_chased: bool = False) -> None:
        if message[0] != midi.META:
            self.sounding.control(voice, track, message)
        elif tempo := tempo_of(message):
            if voice.takes_tempo(tempo):
                self._ask_for_tempo(tempo, is_chased)
        elif meter := midi.meter_of(message):
            self._change_meter(meter)

    def _ask_for_tempo(self, tempo: float, is_chased: bool) -> None:
        """Only a `T` that is played is any business of a leader outside."""
        if not self.leader.is_outside:
            self._change_tempo(tempo)
        elif not is_chased:
            self.tempos_asked += 1
            seconds = self.tempo_map.seconds_at(self.now)
            self._asked.append(AskedTempo(self.tempos_asked, seconds, tempo))
            if granted := self.leader.granted(tempo):
                self.tempo_map.change_tempo(self.now, granted)

    def _change_tempo(self, tempo: float) -> None:
        before = self.tempo_map.tempo
        self.tempo_map.change_tempo(self.now, tempo)
        if self.tempo_map.tempo != before:
            self.has_news = True
            self._conduct(self.now, midi.tempo_message(self.tempo_map.tempo))

    def _change_meter(self, meter: tuple[int, int]) -> None:
        if (line := self.bars.change_meter(self.now, meter)) is not None:
            self.has_news = True
            self._conduct(line, midi.meter_message(*meter))

    def restart_bars(self, _: None = None) -> None:
        """Makes now a bar line, if it is none."""
        if self.bars.line_from(self.now) != self.now:
            self.bars.restart(self.now)
            self._conduct(self.now, midi.meter_message(*self.bars.meter_at(self.now)))
            self._beat_from(self.now)

    def begin_bar(
        self, line: int, number: int, since: int, meter: tuple[int, int] | None = None
    ) -> None:
        """For a leader outside: that bar begins at `line`. Its beats count from `since` on."""
        bars = self.bars
        section = meter_section(line, number, meter or bars.meter_at(line))
        if meter:
            self._conduct(line, midi.meter_message(*meter))
        if line > self.now:
            bars.current, bars.coming = bars.section_at(self.now), section
        else:
            bars.current, bars.coming = section, None
            self._beat_from(since)
        self.has_news = True

    def reset(self) -> None:
        self.wake()
        self._ask_for_tempo(midi.DEFAULT_TEMPO, is_chased=True)
        self._change_meter(midi.COMMON_TIME)

    def stop(self, is_meant: Callable[[Voice], bool]) -> None:
        for voice in list(filter(is_meant, self.active)):
            voice.is_stopped = True
            self.active.remove(voice)
        self.sounding.let_go(is_meant)
        self.has_news = True
