"""The arpeggiator's voices: loops that begin as a key goes down and end as it comes up."""

from collections.abc import Container, Iterable, Mapping

from mondrian.player.protocol.clip import Clip
from mondrian.player.scheduling.loop import Loop
from mondrian.player.scheduling.sequencer import Sequencer
from mondrian.player.scheduling.voices import ARP, Pass, Voice


class Arpeggios:
    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self.by_key: dict[int, Loop] = {}

    def hold(self, keys: Iterable[int], clips: Mapping[int, Clip]) -> None:
        """Just `keys` sound from now on. One that sounds already takes its new clip in step."""
        sequencer = self._sequencer
        lifted = {self.by_key.pop(key) for key in self.by_key.keys() - set(keys)}
        for loop in lifted:
            loop.is_stopped = True
        sequencer.stop(lifted.__contains__)
        for key, clip in clips.items():
            sequencer.wake()
            loop = self.by_key.setdefault(key, Loop(sequencer, ARP))
            own = clip.pass_at(loop.position.key) or clip
            if loop.current and own.repeats and loop.current.start + own.length > sequencer.now:
                sequencer.sounding.let_go({loop}.__contains__, only_held=True)
                loop.join(clip, loop.current.start)
            else:
                loop.waiting.clear()
                loop.add(Pass(loop, clip, sequencer.now, cuts=True))

    def revise(self, clip: Clip) -> None:
        for loop in self.by_key.values():
            loop.revise(clip)

    def forget(self, voices: Container[Voice]) -> None:
        self.by_key = {key: loop for key, loop in self.by_key.items() if loop not in voices}
