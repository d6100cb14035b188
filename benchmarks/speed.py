"""usage: speed.py

Whole processes, taken in turn: compiling beside mido, and short commands beside a bare Python.
Then the time from a key in a cold editor to the first note at a port. Linux only.
"""

import os
import pty
import select
import shutil
import subprocess
import sys
import time
from functools import partial
from statistics import median

from bench import HERE, MONDRIAN, Device, JackServer, Studio, machine, tune, wait_until

MIDO = """import mido
track = mido.MidiTrack()
for number in range(20_000):
    track.append(mido.Message("note_on", note=60 + number % 8))
    track.append(mido.Message("note_off", note=60 + number % 8, time=24))
mido.MidiFile(tracks=[track]).save("mido.mid")"""


def run(studio, words):
    """Seconds, and the most memory in MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(words, cwd=studio.folder, env=studio.env)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def commands():
    with Studio() as studio:
        studio.start()
        shutil.copy(HERE.parent / "examples/frere-jacques.mon", studio.folder / "round.mon")
        for notes in (8, 20_000, 200_000):
            (studio.folder / f"{notes}.mon").write_text(tune(notes))
        runs = {
            "bare Python": ([sys.executable, "-c", "pass"], None),
            "panic": ([MONDRIAN, "panic"], "bare Python"),
            "compile, 8 notes": ([MONDRIAN, "compile", "8.mon"], "bare Python"),
            "compile, the round": ([MONDRIAN, "compile", "round.mon"], "bare Python"),
            "mido, 20,000 notes": ([sys.executable, "-c", MIDO], None),
            "compile, 20,000": ([MONDRIAN, "compile", "20000.mon"], "mido, 20,000 notes"),
            "compile, 200,000": ([MONDRIAN, "compile", "200000.mon"], "compile, 20,000"),
        }
        rounds = [
            {name: run(studio, words) for name, (words, _) in runs.items()} for _ in range(15)
        ]
    seconds, memory = ({name: median(r[name][i] for r in rounds) for name in runs} for i in (0, 1))
    for name, (_, peer) in runs.items():
        line = f"{name}: {1000 * seconds[name]:.1f} ms, {memory[name]:.0f} MiB"
        if peer:
            line += f"; {seconds[name] / seconds[peer]:.2f} times the time of {peer}"
            line += f", {memory[name] / memory[peer]:.1f} times the memory"
        print(line)


def cold_start(jack, device, editor, key):
    """The key goes down as soon as the text is on the screen, with no server running before."""
    device.clear()
    with Studio(jack, f"port:{device.port}") as studio:
        (studio.folder / "song.mon").write_text("72n 4 # ready\n")
        keyboard, terminal = pty.openpty()
        words = [MONDRIAN, "edit", "--editor", editor, studio.folder / "song.mon"]
        env, screen = {**studio.env, "PATH": os.environ["PATH"], "TERM": "vt100"}, bytearray()

        def shown():
            while select.select([keyboard], [], [], 0)[0]:
                screen.extend(os.read(keyboard, 65536))
            return screen

        with subprocess.Popen(
            words, env=env, preexec_fn=partial(os.login_tty, terminal)
        ) as process:
            try:
                wait_until(lambda: b"ready" in shown())
                pressed = time.monotonic()
                os.write(keyboard, key)
                wait_until(lambda: shown() and device.notes)
            finally:
                process.kill()
    return device.arrivals[0] - pressed


if __name__ == "__main__":
    print(machine())
    commands()
    with JackServer() as server, Device(server) as receiver:
        for name, keys in (("vim", b"\x05"), ("nvim", b"\x05"), ("emacs -nw", b"\x03\x03")):
            times = [cold_start(server, receiver, name, keys) for _ in range(5)]
            print(f"cold {name}: median {median(times):.2f} s, at worst {max(times):.2f} s")
