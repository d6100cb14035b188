"""All the voices: when each comes in, which are heard, and when each stops."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from mondrian.common.errors import MondrianError
from mondrian.common.midi import META, meter_of
from mondrian.common.settings import Setting
from mondrian.player.protocol import commands
from mondrian.player.protocol.clip import NO_LENGTH, PULSES_A_BEAT, SILENCE, Clip
from mondrian.player.protocol.state import Switch, When
from mondrian.player.scheduling.arpeggios import Arpeggios
from mondrian.player.scheduling.loop import Loop
from mondrian.player.scheduling.mute_solo import MuteSolo
from mondrian.player.scheduling.sequencer import CUTS, TURNS, Sequencer
from mondrian.player.scheduling.voices import ARP, FRESH, INTRO, LOOP, PEERS_TIME, PLAY, Pass, Voice

_ALL = (PLAY, FRESH, INTRO, LOOP, ARP, PEERS_TIME)
_KINDS = {"plays": (PLAY, FRESH), "arpeggios": (ARP,), "all": _ALL}
_BeforeWaking = Callable[[Sequence[Setting], commands.PutBack | None], bool]


def _setter(chased: Sequence[Setting], played: Iterable[Setting]) -> Clip:
    """A clip that takes no time."""
    return Clip.of(
        SILENCE.serial, 0, 0, chased, ((0, NO_LENGTH, *setting, 0) for setting in played)
    )


class VoiceManager:
    def __init__(self, sequencer: Sequencer) -> None:
        self.loops: dict[str, Loop] = {}
        self.arpeggios = Arpeggios(sequencer)
        self.mute_solo = MuteSolo()
        self.leaving: dict[Voice, int] = {}  # each with the pulse at which it stops
        self.is_parked = False  # The loops wait for a leader to start.
        self.was_cued = False  # since then
        self.on_first_line: Callable[[int], None] = lambda line: None
        self.on_entry: Callable[[int, set[Voice], commands.PutBack], None] = lambda *_: None
        # Is given what is about to be chased, and says whether it has seen to the putting back.
        self.before_waking: _BeforeWaking = lambda *_: False
        self._sequencer = sequencer
        self._intro_timing: dict[bytes, bytes] = {}  # the last tempo and meter of an intro
        sequencer.on_silence = partial(self._make_changes, float("inf"))

    def moving_parts(self) -> list[object]:
        return [self, self.mute_solo, self.arpeggios, *self.loops.values()]

    def play(self, play: commands.Play) -> None:
        sequencer = self._sequencer
        if play.is_fresh:
            self._stop_voices(self._voices((FRESH,)), play.when)
            sequencer.flush()
        waits = sequencer.is_running or (sequencer.leader.is_outside and not self.is_parked)
        if not sequencer.is_running and self.before_waking(play.clip.opening, play.put_back):
            play = play._replace(put_back=None)
        sequencer.wake(play.position)
        entry = sequencer.entry(play.when if waits else "now", replaces=play.is_fresh)
        voice = sequencer.play_once(FRESH if play.is_fresh else PLAY, play.clip, entry)
        if play.put_back:
            self.on_entry(entry, {voice}, play.put_back)

    def cue(self, cue: commands.Cue) -> None:
        for name in cue.unchanged.keys() & self.loops.keys():
            self.loops[name].revise(cue.unchanged[name])
            self.loops[name].when = cue.when
            self.leaving.pop(self.loops[name], None)
        if not cue.clips and not cue.intro and not cue.finished:
            return
        clips = filter(None, (cue.intro, *cue.clips.values()))
        opening = [setting for clip in clips for setting in clip.opening]
        is_silent = not self._sequencer.is_running and not self.is_parked
        if is_silent and self.before_waking(opening, cue.put_back):
            cue = cue._replace(put_back=None)
        earlier = self._everyone()
        entry = self._cue_parked(cue) if self.is_parked else self._cue_running(cue)
        if cue.put_back:
            self.on_entry(entry, self._everyone() - earlier, cue.put_back)

    def _everyone(self) -> set[Voice]:
        return {*self._sequencer.active, *self.loops.values()}

    def _cue_running(self, cue: commands.Cue) -> int:
        """Gives the pulse at which it comes in."""
        sequencer, was_silent = self._sequencer, not self._sequencer.is_running
        if sequencer.leader.has_transport and cue.when == "pass" and not cue.queue:
            cue = cue._replace(when="bar")
        if cue.clips or cue.intro:
            sequencer.wake()
        loops = [self.loop_named(name) for name in cue.clips]
        is_in_step, replaces = (
            cue.when != "pass",
            cue.finished or any(loop.current for loop in loops),
        )
        if is_in_step:
            entry = max(sequencer.entry(cue.when, replaces=bool(replaces)), sequencer.zero or 0)
        else:
            entries = (self._entry_by_pass(loop, cue.queue) for loop in loops)
            entry = max(entries, default=sequencer.bars.line_from(sequencer.now))
        is_first = sequencer.zero is None and any(clip.repeats for clip in cue.clips.values())
        if is_first:
            entry = self._entry_with_peers(cue, entry)
        elif sequencer.leader.is_outside:
            entry = max(entry, sequencer.zero or 0)
        for name in cue.finished:
            self._finish(name, entry if is_in_step else None)
        start = self._play_intro(cue.intro, entry, is_in_step) if cue.intro else entry
        if is_first:
            sequencer.zero = start
        if (was_silent and cue.intro and not sequencer.leader.is_outside) or (
            is_first and is_in_step
        ):  # A pickup is before bar 1.
            sequencer.at(start, TURNS, sequencer.restart_bars, None)
        for loop, clip in zip(loops, cue.clips.values(), strict=True):
            self.leaving.pop(loop, None)
            loop.when = cue.when
            if is_in_step:
                loop.come_in_step(clip, start)
            elif cue.queue and not loop.is_paused:
                loop.add(Pass(loop, clip, 0 if len(loops) == 1 and start == entry else start))
            else:
                loop.waiting.clear()
                loop.add(Pass(loop, clip, start, cuts=True))
        self.remix()
        return entry

    def _entry_with_peers(self, cue: commands.Cue, alone: int) -> int:
        """The first loops begin on their bar line, in the text's meter. A pickup ends on it."""
        sequencer, pickup = self._sequencer, cue.intro.length if cue.intro else 0
        if not sequencer.leader.is_outside:
            return alone
        settings = [s for clip in cue.clips.values() for s in clip.settings_before(1)]
        if cue.intro:
            settings[:0] = *cue.intro.opening, *cue.intro.settings_before(pickup + 1)
        meters = (meter for _, message in reversed(settings) if (meter := meter_of(message)))
        meter = next(meters, sequencer.bars.meter_at(sequencer.now))
        line = sequencer.leader.first_line(
            sequencer.now + pickup, meter[0] * 4 * PULSES_A_BEAT // meter[1]
        )
        if line is None:
            return alone
        sequencer.begin_bar(line, 1, line, meter)
        self.on_first_line(line)
        return line - pickup

    def _cue_parked(self, cue: commands.Cue) -> int:
        """Only the settings go out now."""
        for name in cue.finished:
            self._finish(name, None)
        if cue.intro:
            self._sequencer.wake()
            settings = cue.intro.settings_before(cue.intro.extent + 1)
            self._play_intro(_setter(cue.intro.opening, settings), self._sequencer.now, False)
        for name, clip in cue.clips.items():
            loop = self.loop_named(name)
            loop.when, self.was_cued = "bar" if cue.when == "pass" else cue.when, True
            if cue.queue and not loop.is_paused:
                loop.add(Pass(loop, clip, 0))
            else:
                loop.park(clip)
        self.remix()
        return self._sequencer.now

    def park(self) -> None:
        self._make_changes(float("inf"))
        self._dismiss(self._voices((INTRO,)))
        self.is_parked, self.was_cued = True, False
        for name, loop in list(self.loops.items()):
            loop.park()
            if loop.waiting and loop.waiting[0].clip is SILENCE:
                self._forget(name)

    def unpark(self, since: int, played_to: int) -> None:
        self.is_parked = False
        for loop in self.loops.values():
            loop.relocate(since, played_to)

    def loop_named(self, name: str) -> Loop:
        """A new one, if there is none."""
        if name not in self.loops:
            self.loops[name] = Loop(self._sequencer, on_end=partial(self._forget_if_paused, name))
        return self.loops[name]

    def _entry_by_pass(self, loop: Loop, queue: bool) -> int:
        bars = self._sequencer.bars
        if queue and not loop.is_paused:
            return loop.queue_end()
        if not loop.current:
            return bars.line_from(self._sequencer.now)
        return bars.line_from(loop.pass_end) if loop.has_company else loop.pass_end

    def _play_intro(self, intro: Clip, entry: int, is_in_step: bool) -> int:
        """Gives its end. Loops in step are past it: for them it only sets what it sets."""
        settings = [*intro.opening, *intro.settings_before(intro.extent + 1)]
        timing = {message[:2]: message for _, message in settings if message[0] == META}
        if self._sequencer.zero is None:
            self._intro_timing = {}
        elif is_in_step:
            # As in a loop, a tempo that has not changed is not set again. Nor is a meter.
            news = [(0, m) for kind, m in timing.items() if m != self._intro_timing.get(kind)]
            others = [setting for setting in settings if setting[1][0] != META]
            intro = _setter(others, news)
        self._intro_timing |= timing
        self._sequencer.play_once(INTRO, intro, entry)
        return entry + intro.length

    def _finish(self, name: str, entry: int | None) -> None:
        """At that pulse, or else with its pass. Its notes end as they would have."""
        if loop := self.loops.get(name):
            loop.waiting.clear()
            if not loop.current:
                self._dismiss({loop})
            elif entry is None:
                loop.add(Pass(loop, SILENCE, 0))
            else:
                loop.come_in_step(SILENCE, entry)

    def revise(self, clip: Clip) -> None:
        """Each loop takes it up as it was last told to come in."""
        self.arpeggios.revise(clip)
        for loop in self.loops.values():
            loop.revise(clip)
            if loop.when != "pass" and loop.current and loop.clip is clip and not loop.waiting:
                loop.come_in_step(clip, self._sequencer.entry(loop.when, replaces=True))
                self._sequencer.has_news = True

    def take_up_supply(self) -> None:
        for loop in (*self.loops.values(), *self.arpeggios.by_key.values()):
            loop.take_up_supply()

    def hold(self, keys: Iterable[int], clips: Mapping[int, Clip]) -> None:
        self.arpeggios.hold(keys, clips)
        self.leaving = {voice: at for voice, at in self.leaving.items() if voice.kind != ARP}

    def stop(self, stop: commands.Stop) -> None:
        if stop.loop is None:
            self._stop_voices(self._voices(_KINDS[stop.voices]), stop.when)
        else:
            self._stop_voices({self._existing(stop.loop)}, stop.when)

    def _voices(self, kinds: tuple[str, ...]) -> set[Voice]:
        """With those that play no more, but have left a note or a pedal down."""
        sequencer = self._sequencer
        idle = (*self.loops.values(), *self.arpeggios.by_key.values(), *sequencer.sounding.voices())
        return {voice for voice in (*sequencer.active, *idle) if voice.kind in kinds}

    def _stop_voices(self, voices: set[Voice], when: When) -> None:
        if when == "now" or not self._sequencer.is_running:
            self._dismiss(voices)
        else:
            self.stop_at(self._sequencer.entry(when, replaces=True), voices)

    def stop_at(self, pulse: int, voices: Iterable[Voice]) -> None:
        self.leaving |= {voice: min(pulse, self.leaving.get(voice, pulse)) for voice in voices}
        self._await_change(pulse)

    def _dismiss(self, voices: set[Voice]) -> None:
        self._sequencer.stop(voices.__contains__)
        self.arpeggios.forget(voices)
        self.leaving = {voice: at for voice, at in self.leaving.items() if voice not in voices}
        for name in [name for name, loop in self.loops.items() if loop in voices]:
            self._forget(name)

    def _forget_if_paused(self, name: str) -> None:
        if name in self.loops and self.loops[name].is_paused:
            self._forget(name)

    def _forget(self, name: str) -> None:
        del self.loops[name]
        self.mute_solo.forget(name)
        self.remix()

    def mix(self, mix: commands.Mix) -> bool:
        self._existing(mix.loop)
        sequencer = self._sequencer
        waits = mix.when != "now" and sequencer.is_running
        pulse = sequencer.entry(mix.when, replaces=True) if waits else sequencer.now
        return self.switch_at(pulse, mix.switch, mix.loop, mix.on)

    def switch_at(self, pulse: int, switch: Switch, name: str, on: bool | None) -> bool:
        on = self.mute_solo.set(switch, name, on, pulse)
        self._await_change(pulse)
        return on

    def _await_change(self, pulse: int) -> None:
        if pulse > self._sequencer.now:
            self._sequencer.at(pulse, CUTS, self._make_changes, pulse)
        self._make_changes(self._sequencer.now)

    def _make_changes(self, pulse: float) -> None:
        """The stops, mutes and solos that are due by then. Silence makes all of them due."""
        if due := {voice for voice, at in self.leaving.items() if at <= pulse}:
            self._dismiss(due)
        self.mute_solo.catch_up(pulse)
        self.remix()

    def remix(self) -> None:
        for name, loop in self.loops.items():
            loop.is_silenced = self.mute_solo.silences(name)
        self._sequencer.sounding.let_go(lambda voice: voice.is_silenced)
        self._sequencer.has_news = True

    def _existing(self, name: str) -> Loop:
        if name not in self.loops:
            known = f"the loops are {', '.join(self.loops)}" if self.loops else "none is running"
            raise MondrianError(f"no loop is called {name!r}; {known}")
        return self.loops[name]
