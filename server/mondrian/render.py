"""Score to WAV, through FluidSynth.

The piece is played twice. The first time finds its peak and how long its last notes ring, so
that the second can be written straight out, behind a finished header, and cannot clip.
"""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from ctypes import c_char_p, c_int, c_void_p, create_string_buffer
from typing import Any, BinaryIO, NamedTuple

from mondrian import midi
from mondrian.errors import MondrianError
from mondrian.language.score import Score
from mondrian.language.time import to_ticks
from mondrian.soundfont import load_fluidsynth

RATE = 44_100
MAX_HOURS = 2
_LONGEST_DECAY_FRAMES = 20 * RATE
_BLOCK_FRAMES = RATE // 10
_LOUDEST = 10 ** (-1 / 20)  # of full scale
_DIED_AWAY = 10 ** (-66 / 20)  # of the piece's peak
_SILENCE = 1e-5  # FluidSynth's reverb never quite reaches zero.
_MOST_GAIN = 1.0  # so that a soft piece stays soft

Progress = Callable[[float], object]  # is given the part of the work that is done, up to 1


class Performance(NamedTuple):
    messages: list[tuple[int, bytes]]  # each at its frame, in order
    frames: int


def performance_of(score: Score) -> Performance:
    """What the score's MIDI file holds, in frames. Raises MondrianError if it is too long."""
    resolution = score.resolution
    ordered: list[tuple[int, bool, bytes]] = []  # within a tick, the note-offs come first
    for event in score.events:
        tick, message = to_ticks(event.time, resolution), event.message
        ends_at_once = event.releases and to_ticks(event.releases.time, resolution) == tick
        ordered.append((tick, message[0] & 0xF0 != midi.NOTE_OFF or bool(ends_at_once), message))
        if event.length is not None:
            off = bytes((midi.NOTE_OFF | message[0] & 0x0F, message[1], event.off_velocity))
            ordered.append((event.last_tick(resolution), False, off))
    ordered.sort(key=lambda entry: entry[:2])
    # A pedal left down would hold an organ for ever.
    for channel in range(16):
        for pedal in midi.HOLDING_PEDALS:
            ordered.append((score.end_tick, True, bytes((midi.CONTROL | channel, pedal, 0))))

    messages = []
    beat_microseconds, elapsed, last_tick = 60_000_000 // midi.DEFAULT_TEMPO, 0, 0
    for tick, _, message in ordered:
        elapsed += (tick - last_tick) * beat_microseconds
        last_tick = tick
        if message[0] != midi.META:
            messages.append((elapsed * RATE // (resolution * 1_000_000), message))
        elif message.startswith(midi.TEMPO) and len(message) == 5 and any(message[2:]):
            beat_microseconds = int.from_bytes(message[2:], "big")
    frames = messages[-1][0]
    if frames > MAX_HOURS * 3600 * RATE:
        raise MondrianError(
            f"the piece lasts {frames // (60 * RATE):,} minutes, "
            f"over the limit of {MAX_HOURS} hours for a WAV file"
        )
    return Performance(messages, frames)


def write_wav(
    performance: Performance, soundfont: str, file: BinaryIO, progress: Progress = lambda _: None
) -> None:
    """16-bit stereo, with the last notes' decay. `file` need not be able to seek."""
    peak, frames = _rehearse(performance, soundfont, lambda done: progress(done / 2))
    size = 4 * frames
    file.write(struct.pack("<4sI4s", b"RIFF", 36 + size, b"WAVE"))
    file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, RATE, 4 * RATE, 4, 16))
    file.write(struct.pack("<4sI", b"data", size))
    with closing(_Synthesizer(soundfont, min(_MOST_GAIN, _LOUDEST / peak))) as synthesizer:
        for start, count in synthesizer.play(performance, frames):
            file.write(synthesizer.samples(count))
            progress((1 + (start + count) / frames) / 2)


def _rehearse(performance: Performance, soundfont: str, progress: Progress) -> tuple[float, int]:
    """The peak at a gain of 1, and the frame at which the sound has died away."""
    peak, frames = _SILENCE, performance.frames + _LONGEST_DECAY_FRAMES
    with closing(_Synthesizer(soundfont, 1.0)) as synthesizer:
        for start, count in synthesizer.play(performance, frames):
            level = synthesizer.level(count)
            peak = max(peak, level)
            if start < performance.frames:
                progress((start + count) / performance.frames)
            elif level <= max(peak * _DIED_AWAY, _SILENCE):
                return peak, start + count
    return peak, frames


@contextmanager
def _standard_error_shut() -> Iterator[None]:
    with open(os.devnull, "wb") as nowhere, open(os.dup(2), "wb") as kept:
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept.fileno(), 2)


class _Synthesizer:
    """FluidSynth with no audio driver: its time passes as samples are asked for."""

    def __init__(self, soundfont: str, gain: float) -> None:
        fluid = self._fluid = load_fluidsynth()

        def bind(name: str, *types: Any) -> Any:
            """One of the C functions that pyfluidsynth leaves out."""
            return fluid.cfunc(name, c_int, *((f"_{n}", kind, 1) for n, kind in enumerate(types)))

        buffer = (c_void_p, c_int, c_int)
        self._write_floats = bind("fluid_synth_write_float", c_void_p, c_int, *buffer, *buffer)
        self._key_pressure = bind("fluid_synth_key_pressure", c_void_p, c_int, c_int, c_int)
        self._channel_pressure = bind("fluid_synth_channel_pressure", c_void_p, c_int, c_int)
        self._sysex = bind("fluid_synth_sysex", c_void_p, c_char_p, c_int, *[c_void_p] * 3, c_int)
        for level in range(5):  # Its log would fill the terminal; failures are told by results.
            bind("fluid_set_log_function", c_int, c_void_p, c_void_p)(level, None, None)
        self._synth = fluid.Synth(gain, RATE, 16, **{"synth.lock-memory": 0})
        self._buffer = create_string_buffer(8 * _BLOCK_FRAMES)
        with _standard_error_shut():  # The loader that it tries second has a log of its own.
            font = fluid.fluid_synth_sfload(self._synth.synth, os.fsencode(soundfont), 1)
        if font < 0:
            self.close()
            raise MondrianError(f"cannot use the SoundFont {soundfont}: FluidSynth cannot read it")

    def play(self, performance: Performance, frames: int) -> Iterator[tuple[int, int]]:
        """The start and size of each block to be asked for, with the messages before it sent."""
        now = 0
        for frame, message in (*performance.messages, (frames, b"")):
            while now < frame:
                count = min(frame - now, _BLOCK_FRAMES)
                yield now, count
                now += count
            if message:
                self._send(message)

    def level(self, frames: int) -> float:
        """The peak of the next frames, which may be over full scale."""
        self._write_floats(self._synth.synth, frames, self._buffer, 0, 2, self._buffer, 1, 2)
        samples = struct.unpack_from(f"{2 * frames}f", self._buffer)
        return float(max(max(samples), -min(samples)))

    def samples(self, frames: int) -> bytes:
        write = self._fluid.fluid_synth_write_s16
        write(self._synth.synth, frames, self._buffer, 0, 2, self._buffer, 1, 2)
        return bytes(memoryview(self._buffer)[: 4 * frames])

    def _send(self, message: bytes) -> None:
        synth, channel, data = self._synth, message[0] & 0x0F, message[1:]
        match message[0] & 0xF0:
            case midi.NOTE_ON:
                synth.noteon(channel, *data)
            case midi.NOTE_OFF:
                synth.noteoff(channel, data[0])
            case midi.CONTROL:
                synth.cc(channel, *data)
            case midi.PROGRAM:
                synth.program_change(channel, *data)
            case midi.BEND:
                synth.pitch_bend(channel, (data[1] << 7 | data[0]) - 8192)
            case midi.KEY_PRESSURE:
                self._key_pressure(synth.synth, channel, *data)
            case midi.CHANNEL_PRESSURE:
                self._channel_pressure(synth.synth, channel, *data)
            case midi.SYSEX:
                self._sysex(synth.synth, data[:-1], len(data) - 1, None, None, None, 0)

    def close(self) -> None:
        self._synth.delete()
