"""usage: speed.py

Whole processes, taken in turn: compiling beside mido, and short commands beside a bare Python.
Linux only.
"""

import os
import shutil
import subprocess
import sys
import time
from statistics import median

from bench import HERE, MONDRIAN, Studio, machine, tune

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


if __name__ == "__main__":
    print(machine())
    commands()
