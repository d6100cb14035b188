"""The loops by name: when they begin, and which of them are heard."""

from typing import Any

from mondrian.errors import MondrianError
from mondrian.player.clip import Clip
from mondrian.player.loop import Cue, Loop
from mondrian.player.sequencer import TURNS, Sequencer
from mondrian.player.voices import INTRO


class Loops:
    def __init__(self, sequencer: Sequencer) -> None:
        self.by_name: dict[str, Loop] = {}
        self.muted: set[str] = set()
        self.soloed: set[str] = set()
        self._sequencer = sequencer

    def moving_parts(self) -> list[object]:
        return [self, *self.by_name.values()]

    def cue(self, cues: dict[str, Cue], intro: Clip | None, *, queue: bool) -> None:
        """Plays the intro once, and then all the cues begin together."""
        sequencer, bars = self._sequencer, self._sequencer.bars
        was_silent = not sequencer.is_running
        sequencer.wake()
        loops = [self.by_name.setdefault(name, Loop(sequencer)) for name in cues]
        entries = (self._entry(loop, queue) for loop in loops)
        start = max(entries, default=bars.line_from(sequencer.now))
        if intro:
            sequencer.play_once(INTRO, intro, start)
            start += intro.length
            if was_silent:  # A pickup comes before bar 1.
                sequencer.at(start, TURNS, sequencer.restart_bars, None)
        is_alone = len(cues) == 1 and not (intro and intro.length)
        for loop, cue in zip(loops, cues.values(), strict=True):
            if not queue:
                loop.cues.clear()
            cue.cuts = not queue or loop.state == "paused"
            cue.at = 0 if is_alone and not cue.cuts else start
            loop.add(cue)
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

    def finish(self, name: str, silence: Clip) -> None:
        """The loop ends with its pass."""
        if loop := self.by_name.get(name):
            loop.cues.clear()
            if loop.current:
                loop.add(Cue(silence))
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

    def switch(self, names: set[str], name: str, on: bool | None) -> bool:
        """Puts a loop among the muted or soloed `names`, or takes it out. None toggles."""
        self._named(name)
        on = name not in names if on is None else on
        (names.add if on else names.discard)(name)
        self._mix()
        return on

    def _mix(self) -> None:
        for name, loop in self.by_name.items():
            loop.is_silenced = name in self.muted or bool(self.soloed and name not in self.soloed)
        self._sequencer.hands.let_go(lambda voice: voice.is_silenced)
        self._sequencer.has_news = True

    def _named(self, name: str) -> Loop:
        if name not in self.by_name:
            known = (
                f"the loops are {', '.join(self.by_name)}" if self.by_name else "none is running"
            )
            raise MondrianError(f"no loop is called {name!r}; {known}")
        return self.by_name[name]

    def describe(self) -> list[dict[str, Any]]:
        """Enough for the status, and for another player to carry on from."""
        return [
            {
                "name": name,
                "state": loop.state,
                "muted": name in self.muted,
                "solo": name in self.soloed,
                "clip": loop.clip.serial if loop.current and loop.clip else None,
                "start": loop.current.start if loop.current else None,
                "cues": [[cue.clip.serial, cue.at, cue.cuts] for cue in loop.cues],
            }
            for name, loop in self.by_name.items()
        ]

    def resume(self, described: list[dict[str, Any]], clips: dict[int, Clip]) -> None:
        for entry in described:
            loop = self.by_name[entry["name"]] = Loop(self._sequencer)
            if entry["clip"] is not None:
                loop.join(clips[entry["clip"]], entry["start"])
            for serial, at, cuts in entry["cues"]:
                loop.add(Cue(clips[serial], None, at, cuts))
            self.switch(self.muted, entry["name"], entry["muted"])
            self.switch(self.soloed, entry["name"], entry["solo"])
