"""usage: desktop.py [start] [response] [cpu]

The built-in synthesizer on PipeWire and PulseAudio, with no JACK, heard at a sink's monitor.
"""

import os
import pty
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from random import Random
from statistics import median

import numpy as np

from bench import MONDRIAN, Sandbox, cpu_seconds, machine, processes, spread, wait_until

# isort: split
from mondrian.synthesis.soundfont import find_soundfont
from rig.audio_capture import AUDIBLE, RATE
from rig.desktops import PipeWire, PulseAudio

KEYS = {"vim": b"\x05", "nvim": b"\x05", "emacs -nw": b"\x03\x03"}
TRIES, DRONE_SECONDS = 60, 60


@contextmanager
def desktop(kind):
    with Sandbox() as sandbox:
        del sandbox.env["MONDRIAN_OUTPUT"]
        with kind(sandbox) as server, server.listen() as capture:
            yield sandbox, capture


def first_sound(capture, first_block):
    """When it passed the monitor: a block comes as its last sample has."""
    for seconds, audio in capture.blocks[first_block:]:
        if (loud := np.flatnonzero(np.abs(audio) > AUDIBLE)).size:
            return seconds - (len(audio) - loud[0]) / RATE
    return None


def cold_key(kind, editor):
    """The key goes down as soon as the tutorial is on the screen, with no server running before."""
    with desktop(kind) as (sandbox, capture):
        sandbox.calm_emacs()
        keyboard, terminal = pty.openpty()
        screen, words = bytearray(), [MONDRIAN, "edit", "--editor", editor]

        def shown():
            while select.select([keyboard], [], [], 0)[0]:
                screen.extend(os.read(keyboard, 65536))
            return screen

        login = partial(os.login_tty, terminal)
        with subprocess.Popen(
            words, env=sandbox.env | {"TERM": "vt100"}, preexec_fn=login
        ) as process:
            try:
                wait_until(lambda: b"MINUTES" in shown())
                pressed = time.monotonic()
                os.write(keyboard, KEYS[editor])
                return wait_until(lambda: shown() and first_sound(capture, 0)) - pressed
            finally:
                process.kill()


def start():
    def report(title, times):
        print(f"{title}: median {median(times):.2f} s, at worst {max(times):.2f} s")

    def doctor(sandbox):
        begun = time.monotonic()
        assert "ok    audio" in sandbox.run("doctor").stdout
        return time.monotonic() - begun

    for kind in (PipeWire, PulseAudio):
        with desktop(kind) as (sandbox, _):
            report(f"{kind.__name__}, doctor", [doctor(sandbox) for _ in range(9)])
        for editor in KEYS:
            report(f"{kind.__name__}, cold {editor}", [cold_key(kind, editor) for _ in range(9)])


def clicks(capture, click):
    chance, found = Random(1), []
    for _ in range(TRIES):
        time.sleep(0.4 + chance.random() / 10)
        first, asked = len(capture.blocks), time.monotonic()
        click()
        found.append(wait_until(partial(first_sound, capture, first)) - asked)
    return found


def drop_outs(capture):
    """Runs of silent samples in a sound that has none, and samples that no sound has."""
    audio = capture.record(DRONE_SECONDS)
    is_silent = np.convolve(audio == 0, np.ones(16), "valid") == 16
    return np.count_nonzero(is_silent[1:] > is_silent[:-1]) + np.count_nonzero(
        ~(np.abs(audio) <= 1)
    )


def response():
    """Beside FluidSynth's own program, as it comes, which is told to play through its shell."""
    for kind in (PipeWire, PulseAudio):
        with desktop(kind) as (sandbox, capture):
            client = sandbox.start()
            client.call("play", text="9c 91C 0V 93C 0V 75n 127v")
            ours = clicks(capture, partial(client.call, "play", text="5"))
            client.call("loop", text="[0c 19P 48n 990 | 9c 42n 990*4]", state="fresh")
            time.sleep(1)
            gaps, audio = drop_outs(capture), client.call("status").get("audio")
        with desktop(kind) as (sandbox, capture):
            words = [
                "fluidsynth",
                "-qn",
                "-a",
                "pulseaudio",
                "-R0",
                "-C0",
                "-g0.5",
                find_soundfont(),
            ]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "bufsize": 0}
            with subprocess.Popen(words, env=sandbox.env, **pipes) as peer:
                time.sleep(2)
                theirs = clicks(capture, partial(peer.stdin.write, b"noteon 9 75 127\n"))
                peer.stdin.write(b"prog 0 19\nnoteon 0 48 100\n")
                time.sleep(1)
                their_gaps = drop_outs(capture)
                peer.stdin.write(b"quit\n")
        print(f"{kind.__name__}, {audio}: {spread(ours)}; {gaps} drop-outs in {DRONE_SECONDS} s")
        print(f"  fluidsynth: {spread(theirs)}; {their_gaps} drop-outs")
        print(f"  our median is {median(ours) / median(theirs):.2f} of its")


def cpu():
    def report(title, sandbox):
        pids = processes(sandbox.start())
        time.sleep(2)
        before = sum(map(cpu_seconds, pids))
        time.sleep(15)
        print(f"{title}: {(sum(map(cpu_seconds, pids)) - before) / 15:.2%} of a core")

    with desktop(PipeWire) as (sandbox, _):
        report("the synth in silence, on PipeWire", sandbox)
    with Sandbox() as sandbox:
        del sandbox.env["MONDRIAN_OUTPUT"]
        report("looking for sound where there is none", sandbox)


if __name__ == "__main__":
    known = {run.__name__: run for run in (start, response, cpu)}
    if not set(sys.argv[1:]) <= known.keys():
        sys.exit(__doc__)
    print(f"{machine()}. Three times are median / 99th percentile / worst.")
    for chosen in sys.argv[1:] or known:
        known[chosen]()
