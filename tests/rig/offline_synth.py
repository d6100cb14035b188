"""The real synthesizer on a simulated clock. The test pulls its samples, so load moves nothing."""

import ctypes

import numpy as np

from mondrian.player.devices.synth import Synth
from mondrian.synthesis.soundfont import find_soundfont
from rig.simulated_session import SimulatedSession

RATE, PERIOD = 48_000, 1024


class OfflineSynth:
    def __init__(self):
        self.live = SimulatedSession({"to": "synth"}, new_tape=self._open)
        self._samples = 0

    def _open(self, live):
        self.synth = Synth(live.clock, RATE)
        self.synth.load(find_soundfont())
        return self.synth

    def _render(self, samples):
        self._samples += samples
        return self.synth.engine.get_samples(samples)[::2]

    def record(self, seconds):
        return np.abs(self.listen(seconds))

    def listen(self, seconds):
        """As a driver does, it takes each period at its start."""
        periods = []
        for _ in range(int(seconds * RATE / PERIOD)):
            self.live.until(self._samples / RATE)
            periods.append(self._render(PERIOD))
            self.synth.follow(self._samples / RATE - self.live.seconds - self._origin)
        return np.concatenate(periods).astype(float)

    @property
    def _origin(self):
        return self.live.clock.seconds - self.live.seconds

    def skip_to(self, samples):
        """Rendering a day would take minutes, so this sets FluidSynth's count of samples."""
        self.record(1)
        words = (ctypes.c_uint32 * 128).from_address(self.synth.engine.synth)
        place = list(words).index(self._samples)
        self.live.stall((samples - self._samples) / RATE)
        words[place] = self._samples = samples
        self._render(PERIOD)
