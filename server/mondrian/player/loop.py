"""One loop: a queue of clips, of which each plays in turn and the last repeats."""

from collections import deque
from collections.abc import Sequence

from mondrian.player.clip import Clip
from mondrian.player.sequencer import TURNS, Sequencer
from mondrian.player.settings import Setting
from mondrian.player.voices import ARP, LOOP, Pass, Voice


class Loop(Voice):
    def __init__(self, sequencer: Sequencer, kind: str = LOOP) -> None:
        super().__init__(kind)
        self.clip: Clip | None = None  # what the next pass plays, unless one waits
        self.current: Pass | None = None
        self.waiting: deque[Pass] = deque()
        self._sequencer = sequencer
        self._turns = 0  # Only the turn scheduled last counts.

    @property
    def state(self) -> str:
        return "running" if self.current else "waiting" if self.waiting else "paused"

    @property
    def pass_end(self) -> int:
        assert self.current
        return self.current.start + self.current.clip.length

    @property
    def has_company(self) -> bool:
        return any(v.kind == LOOP and v is not self for v in self._sequencer.active)

    def moving_parts(self) -> list[object]:
        return [self, *self.waiting, *filter(None, [self.current])]

    def queue_end(self) -> int:
        """When all that waits will have played once."""
        end, length = (self.pass_end, self.current.clip.length) if self.current else (0, 0)
        for coming in self.waiting:
            if coming.cuts:
                end = coming.start
            elif coming.start > end:
                end = coming.start + ((end - coming.start) % length if length else 0)
            length = coming.clip.length
            end += length
        return end

    def add(self, coming: Pass) -> None:
        self.waiting.append(coming)
        self._sequencer.active.add(self)
        self._await_turn()

    def revise(self, clip: Clip) -> None:
        """A new revision of a text takes the old one's place from its next pass."""
        if self.clip and self.clip.riff == clip.riff:
            self.clip = clip
        for coming in self.waiting:
            if coming.clip.riff == clip.riff:
                coming.clip = clip

    def join(self, clip: Clip, start: int) -> None:
        """Goes on at once with `clip`, as if its pass had begun at `start`."""
        if self.current:
            self.current.is_cut = True
        self.clip = clip
        self.current = self._sequencer.begin(Pass(self, clip, start), self._sequencer.now + 1)
        self._sequencer.active.add(self)
        self._await_turn()

    def _await_turn(self) -> None:
        times = [self.pass_end] if self.current else []
        if self.waiting and (self.waiting[0].cuts or not self.current):
            times.append(self.waiting[0].start)
        self._turns += 1
        if times:
            self._sequencer.at(max(min(times), self._sequencer.now), TURNS, self._turn, self._turns)

    def _turn(self, turn: int) -> None:
        if turn != self._turns or self.is_stopped:
            return
        sequencer = self._sequencer
        now, coming = sequencer.now, self.waiting[0] if self.waiting else None
        if (
            coming
            and coming.cuts
            and coming.start <= now
            and self.kind == LOOP
            and self.has_company
        ):
            coming.start = sequencer.bars.line_from(now)  # The meter may have changed since.
        is_over = not self.current or now >= self.pass_end
        if coming and coming.start <= now and (coming.cuts or is_over):
            self._take(self.waiting.popleft(), is_over)
        elif is_over and self.current and self.clip:
            if self.clip is not self.current.clip:
                self._let_go()
            self._begin(self.clip, self.clip.opening if self.kind == ARP else ())
        self._await_turn()

    def _take(self, coming: Pass, is_over: bool) -> None:
        if self.current and not is_over:
            self.current.is_cut = True
        if coming.cuts:
            self._let_go()
        self._sequencer.has_news = True
        self._begin(coming.clip, coming.clip.opening)

    def _begin(self, clip: Clip, opening: Sequence[Setting]) -> None:
        sequencer = self._sequencer
        self.clip = clip
        self.current = sequencer.begin(Pass(self, clip, sequencer.now), sequencer.now, opening)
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
        self._sequencer.sounding.let_go(lambda voice: voice is self, only_held=True)
