"""The loops by name: when they begin, and which of them are heard."""

from collections.abc import Mapping, Sequence

from mondrian.common.errors import MondrianError
from mondrian.player.clip import SILENCE, Clip
from mondrian.player.loop import Loop
from mondrian.player.orders import Cue, LoopState, PassState, Switch
from mondrian.player.sequencer import TURNS, Sequencer
from mondrian.player.voices import INTRO, Pass


class Band:
    def __init__(self, sequencer: Sequencer) -> None:
        self.by_name: dict[str, Loop] = {}
        self.muted: set[str] = set()
        self.soloed: set[str] = set()
        self._sequencer = sequencer

    def moving_parts(self) -> list[object]:
        return [self, *self.by_name.values()]

    def cue(self, cue: Cue) -> None:
        for clip in cue.unchanged.values():
            self.revise(clip)
        for name in cue.finished:
            self._finish(name)
        if cue.clips or cue.intro:
            self._bring_in(cue.clips, cue.intro, cue.queue)

    def _bring_in(self, clips: Mapping[str, Clip], intro: Clip | None, queue: bool) -> None:
        sequencer, bars = self._sequencer, self._sequencer.bars
        was_silent = not sequencer.is_running
        sequencer.wake()
        loops = [self.by_name.setdefault(name, Loop(sequencer)) for name in clips]
        entries = (self._entry(loop, queue) for loop in loops)
        start = max(entries, default=bars.line_from(sequencer.now))
        if intro:
            sequencer.play_once(INTRO, intro, start)
            start += intro.length
            if was_silent:  # A pickup comes before bar 1.
                sequencer.at(start, TURNS, sequencer.restart_bars, None)
        is_alone = len(clips) == 1 and not (intro and intro.length)
        for loop, clip in zip(loops, clips.values(), strict=True):
            if not queue:
                loop.waiting.clear()
            cuts = not queue or loop.state == "paused"
            loop.add(Pass(loop, clip, 0 if is_alone and not cuts else start, cuts=cuts))
        self._mix()

    def _entry(self, loop: Loop, queue: bool) -> int:
        """The earliest pulse at which the loop can take a new clip."""
        bars = self._sequencer.bars
        if queue and loop.state != "paused":
            return loop.queue_end()
        if not loop.current:
            return bars.line_from(self._sequencer.now)
        return bars.line_from(loop.pass_end) if loop.has_company else loop.pass_end

    def revise(self, clip: Clip) -> None:
        for loop in self.by_name.values():
            loop.revise(clip)

    def _finish(self, name: str) -> None:
        """The loop ends with its pass."""
        if loop := self.by_name.get(name):
            loop.waiting.clear()
            if loop.current:
                loop.add(Pass(loop, SILENCE, 0))
                self._sequencer.at(loop.pass_end, TURNS, self._forget_if_paused, name)
            else:
                self.stop(name)

    def _forget_if_paused(self, name: str) -> None:
        if name in self.by_name and self.by_name[name].state == "paused":
            self._forget(name)

    def stop(self, name: str) -> None:
        loop = self._named(name)
        loop.is_stopped = True
        self._sequencer.stop(lambda voice: voice is loop)
        self._forget(name)

    def _forget(self, name: str) -> None:
        del self.by_name[name]
        self.muted.discard(name)
        self.soloed.discard(name)
        self._mix()

    def clear(self) -> None:
        for name in list(self.by_name):
            self.stop(name)

    def switch(self, switch: Switch, name: str, on: bool | None) -> bool:
        self._named(name)
        names = self.muted if switch == "mute" else self.soloed
        on = name not in names if on is None else on
        (names.add if on else names.discard)(name)
        self._mix()
        return on

    def _mix(self) -> None:
        for name, loop in self.by_name.items():
            loop.is_silenced = name in self.muted or bool(self.soloed and name not in self.soloed)
        self._sequencer.sounding.let_go(lambda voice: voice.is_silenced)
        self._sequencer.has_news = True

    def _named(self, name: str) -> Loop:
        if name not in self.by_name:
            known = (
                f"the loops are {', '.join(self.by_name)}" if self.by_name else "none is running"
            )
            raise MondrianError(f"no loop is called {name!r}; {known}")
        return self.by_name[name]

    def describe(self) -> list[LoopState]:
        return [
            LoopState(
                name,
                name in self.muted,
                name in self.soloed,
                PassState(loop.clip.serial, loop.current.start, False)
                if loop.current and loop.clip
                else None,
                [PassState(its.clip.serial, its.start, its.cuts) for its in loop.waiting],
            )
            for name, loop in self.by_name.items()
        ]

    def resume(self, states: Sequence[LoopState], clips: Mapping[int, Clip]) -> None:
        for state in states:
            loop = self.by_name[state.name] = Loop(self._sequencer)
            if state.current:
                loop.join(clips[state.current.clip], state.current.start)
            for its in state.waiting:
                loop.add(Pass(loop, clips.get(its.clip, SILENCE), its.start, cuts=its.cuts))
            self.switch("mute", state.name, state.is_muted)
            self.switch("solo", state.name, state.is_solo)
