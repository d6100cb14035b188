"""One loop: a queue of clips, of which each plays in turn and the last repeats."""

from collections import deque
from dataclasses import dataclass

from mondrian.player.clip import Clip
from mondrian.player.sequencer import TURNS, Sequencer
from mondrian.player.voices import LOOP, Pass, Voice


@dataclass(eq=False)
class Cue:
    """A clip that waits. If it `cuts` it begins at `at`, else at the first pass end from there."""

    clip: Clip
    opening: Clip | None = None  # programs and controllers, sent once as it begins
    at: int = 0
    cuts: bool = False


class Loop(Voice):
    def __init__(self, sequencer: Sequencer, kind: str = LOOP) -> None:
        super().__init__(kind)
        self.clip: Clip | None = None  # what the next pass plays, unless a cue is due
        self.current: Pass | None = None
        self.cues: deque[Cue] = deque()
        self._sequencer = sequencer
        self._turns = 0  # Only the turn scheduled last counts.

    @property
    def state(self) -> str:
        return "running" if self.current else "waiting" if self.cues else "paused"

    @property
    def pass_end(self) -> int:
        assert self.current
        return self.current.start + self.current.clip.length

    @property
    def has_company(self) -> bool:
        return any(v.kind == LOOP and v is not self for v in self._sequencer.active)

    def moving_parts(self) -> list[object]:
        return [self, *self.cues, *filter(None, [self.current])]

    def queue_end(self) -> int:
        """When all that waits will have played once."""
        end, length = (self.pass_end, self.current.clip.length) if self.current else (0, 0)
        for cue in self.cues:
            if cue.cuts:
                end = cue.at
            elif cue.at > end:
                end = cue.at + ((end - cue.at) % length if length else 0)
            length = cue.clip.length
            end += length
        return end

    def add(self, cue: Cue) -> None:
        self.cues.append(cue)
        self._sequencer.active.add(self)
        self._await_turn()

    def revise(self, clip: Clip) -> None:
        """A new revision of a text takes the old one's place from its next pass."""
        if self.clip and self.clip.chunk == clip.chunk:
            self.clip = clip
        for cue in self.cues:
            if cue.clip.chunk == clip.chunk:
                cue.clip = clip

    def join(self, clip: Clip, start: int) -> None:
        """Goes on at once with `clip`, as if its pass had begun at `start`."""
        if self.current:
            self.current.is_cut = True
        self.clip = clip
        self.current = self._sequencer.begin_pass(self, clip, start, midway=True)
        self._sequencer.active.add(self)
        self._await_turn()

    def _await_turn(self) -> None:
        times = [self.pass_end] if self.current else []
        if self.cues and (self.cues[0].cuts or not self.current):
            times.append(self.cues[0].at)
        self._turns += 1
        if times:
            self._sequencer.at(max(min(times), self._sequencer.now), TURNS, self._turn, self._turns)

    def _turn(self, turn: int) -> None:
        if turn != self._turns or self.is_stopped:
            return
        sequencer = self._sequencer
        now, cue = sequencer.now, self.cues[0] if self.cues else None
        if cue and cue.cuts and cue.at <= now and self.kind == LOOP and self.has_company:
            cue.at = sequencer.bars.line_from(now)  # The meter may have changed since.
        is_over = not self.current or now >= self.pass_end
        if cue and cue.at <= now and (cue.cuts or is_over):
            self._take(self.cues.popleft(), is_over)
        elif is_over and self.current and self.clip:
            if self.clip is not self.current.clip:
                self._let_go()
            self._begin(self.clip)
        self._await_turn()

    def _take(self, cue: Cue, is_over: bool) -> None:
        if self.current and not is_over:
            self.current.is_cut = True
        if cue.cuts:
            self._let_go()
        if cue.opening:
            self._sequencer.begin_pass(self, cue.opening, self._sequencer.now)
        self._sequencer.has_news = True
        self._begin(cue.clip)

    def _begin(self, clip: Clip) -> None:
        sequencer = self._sequencer
        self.clip = clip
        self.current = sequencer.begin_pass(self, clip, sequencer.now)
        if not clip.repeats:  # It plays once, and the loop pauses.
            self.current = None
            sequencer.has_news = True
            if not clip.extent and not len(clip.pulses):
                self._let_go()
            sequencer.at(sequencer.now + clip.extent, TURNS, self._rest, None)

    def _rest(self, _: None) -> None:
        if self.state == "paused":
            self._sequencer.active.discard(self)

    def _let_go(self) -> None:
        """What the old text held, the new one would never release."""
        self._sequencer.hands.let_go(lambda voice: voice is self, only_held=True)
