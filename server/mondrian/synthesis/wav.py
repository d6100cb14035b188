"""Renders timed messages to WAV, through FluidSynth.

The piece is played twice. The first time finds its peak and how long its last notes ring, so
that the second can be written straight out, behind a finished header, and cannot clip.
"""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from ctypes import c_int, c_void_p, create_string_buffer
from typing import BinaryIO, NamedTuple

from mondrian.common.errors import MondrianError
from mondrian.synthesis.fluid import FluidSynth, bind, load_fluidsynth

RATE = 44_100
MAX_HOURS = 2
_LONGEST_DECAY_FRAMES = 20 * RATE
_BLOCK_FRAMES = RATE // 10
_LOUDEST = 10 ** (-1 / 20)  # of full scale
_DIED_AWAY = 10 ** (-66 / 20)  # of the piece's peak
_SILENCE = 1e-5  # FluidSynth's reverb never quite reaches zero.
_MOST_GAIN = 1.0  # so that a soft piece stays soft

OnProgress = Callable[[float], object]  # is given the part of the work that is done, up to 1


class Schedule(NamedTuple):
    messages: list[tuple[int, int, bytes]]  # each with its frame and its port, in order
    frames: int


def write_wav(
    schedule: Schedule, soundfont: str, file: BinaryIO, progress: OnProgress = lambda _: None
) -> None:
    """Writes 16-bit stereo, with the last notes' decay. `file` need not be able to seek."""
    peak, frames = _measure(schedule, soundfont, lambda done: progress(done / 2))
    size = 4 * frames
    file.write(struct.pack("<4sI4s", b"RIFF", 36 + size, b"WAVE"))
    file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, RATE, 4 * RATE, 4, 16))
    file.write(struct.pack("<4sI", b"data", size))
    with closing(_Synthesizer(soundfont, min(_MOST_GAIN, _LOUDEST / peak))) as synthesizer:
        for start, count in synthesizer.play(schedule, frames):
            file.write(synthesizer.samples(count))
            progress((1 + (start + count) / frames) / 2)


def _measure(schedule: Schedule, soundfont: str, progress: OnProgress) -> tuple[float, int]:
    """Finds the peak at a gain of 1, and the frame at which the sound has died away."""
    peak, frames = _SILENCE, schedule.frames + _LONGEST_DECAY_FRAMES
    with closing(_Synthesizer(soundfont, 1.0)) as synthesizer:
        for start, count in synthesizer.play(schedule, frames):
            level = synthesizer.level(count)
            peak = max(peak, level)
            if start < schedule.frames:
                progress((start + count) / schedule.frames)
            elif level <= max(peak * _DIED_AWAY, _SILENCE):
                return peak, start + count
    return peak, frames


@contextmanager
def _standard_error_silenced() -> Iterator[None]:
    with open(os.devnull, "wb") as nowhere, open(os.dup(2), "wb") as saved:
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved.fileno(), 2)


class _Synthesizer(FluidSynth):
    """It has no audio driver."""

    def __init__(self, soundfont: str, gain: float) -> None:
        for level in range(5):  # Its log would fill the terminal; failures are told by results.
            bind("fluid_set_log_function", c_int, c_int, c_void_p, c_void_p)(level, None, None)
        super().__init__(RATE, gain, {"synth.lock-memory": 0})
        sides = (c_void_p, c_int, c_int) * 2
        self._write_floats = bind("fluid_synth_write_float", c_int, c_void_p, c_int, *sides)
        self._write_samples = load_fluidsynth().fluid_synth_write_s16
        self._buffer = create_string_buffer(8 * _BLOCK_FRAMES)
        try:  # The loader that it tries second has a log of its own.
            with _standard_error_silenced():
                self.load(soundfont)
        except MondrianError:
            self.close()
            raise

    def play(self, schedule: Schedule, frames: int) -> Iterator[tuple[int, int]]:
        """Yields the start and size of each block, once the messages before it are sent."""
        now = 0
        for frame, port, message in (*schedule.messages, (frames, 0, b"")):
            while now < frame:
                count = min(frame - now, _BLOCK_FRAMES)
                yield now, count
                now += count
            if message:
                self.send(message, port)

    def level(self, frames: int) -> float:
        """Gives the peak of the next frames, which may be over full scale."""
        self._write_floats(self.engine.synth, frames, self._buffer, 0, 2, self._buffer, 1, 2)
        samples = struct.unpack_from(f"{2 * frames}f", self._buffer)
        return float(max(max(samples), -min(samples)))

    def samples(self, frames: int) -> bytes:
        self._write_samples(self.engine.synth, frames, self._buffer, 0, 2, self._buffer, 1, 2)
        return bytes(memoryview(self._buffer)[: 4 * frames])
