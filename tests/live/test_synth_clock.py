"""The real synthesizer on a wound clock. The test asks it for samples, so load can move nothing."""

import ctypes
from itertools import pairwise

import numpy as np
import pytest

from mondrian.player.devices.synth import Synth
from mondrian.synthesis.soundfont import find_soundfont
from rig.rehearsal import Rehearsal

RATE, PERIOD = 48_000, 1024
CLAVES = "9c 91C 0V 93C 0V 75n 127v 133T 2"
BEAT = RATE * 60 / 133
# FluidSynth starts a note on a block of 64 samples, and reads its sequencer in whole milliseconds.
GRAIN = 64 + RATE / 1000


class Booth:
    def __init__(self):
        self.live = Rehearsal(new_tape=self._open)
        self._samples = 0

    def _open(self, live):
        self.synth = Synth(live.clock, RATE)
        self.synth.load(find_soundfont())
        return self.synth

    def _render(self, samples):
        self._samples += samples
        return self.synth.engine.get_samples(samples)[::2]

    def record(self, seconds):
        """As a driver does, it takes each period at its start."""
        periods = []
        for _ in range(int(seconds * RATE / PERIOD)):
            self.live.until(self._samples / RATE)
            periods.append(self._render(PERIOD))
            self.synth.follow(self._samples / RATE - self.live.seconds - self._origin)
        return np.abs(np.concatenate(periods).astype(float))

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


@pytest.fixture
def booth():
    booth = Booth()
    yield booth
    booth.synth.close()


def gap_errors(audio, beats):
    onsets, at = [], 0
    while (loud := np.flatnonzero(audio[at:] > audio.max() / 4)).size:
        onsets.append(at + loud[0])
        at = onsets[-1] + RATE // 3
    assert len(onsets) == beats
    return [b - a - BEAT for a, b in pairwise(onsets)]


def test_the_synth_spaces_every_note_more_evenly_than_the_periods(booth):
    booth.record(0.1)
    booth.live.loop(CLAVES)
    assert max(map(abs, gap_errors(booth.record(20), 45))) <= GRAIN


@pytest.mark.parametrize("seconds_left", [2.0, 1.84, 1.8])
def test_the_synth_plays_on_as_its_count_of_samples_wraps(booth, seconds_left):
    booth.skip_to(2**32 - int(seconds_left * RATE) // PERIOD * PERIOD - 5 * PERIOD)
    booth.record(0.1)
    booth.live.loop(CLAVES)
    gaps = sorted(map(abs, gap_errors(booth.record(5.2), 12)))
    # A note in the period of the wrap waits for the next.
    assert gaps[-3] <= GRAIN and gaps[-1] <= PERIOD + GRAIN
