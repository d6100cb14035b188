"""usage: speed.py

Whole processes, taken in turn: compiling beside mido and abc2midi, and short commands beside a bare
Python. Linux only.
"""

import shutil
import subprocess
import sys
import time
from statistics import median

import mido

from bench import HERE, MONDRIAN, Sandbox, machine, tune

MIDO = """import mido
track = mido.MidiTrack()
for number in range(20_000):
    track.append(mido.Message("note_on", note=60 + number % 8))
    track.append(mido.Message("note_off", note=60 + number % 8, time=24))
mido.MidiFile(tracks=[track]).save("mido.mid")"""
ABC_LINE = "CDEGFDCF|\n"  # the notes of one line of `tune`


def abc_tune(notes):
    return "X:1\nM:2/4\nL:1/16\nK:C\n" + ABC_LINE * (notes // 8)


def keys_in(path):
    messages = (message for track in mido.MidiFile(path).tracks for message in track)
    return [message.note for message in messages if message.type == "note_on" and message.velocity]


def run(sandbox, words):
    """Seconds, and the most memory in MiB."""
    # A child's peak counts its parent's memory at the fork, so a small program is the parent.
    words = ["/usr/bin/time", "--format=%M", "--output=peak", *words]
    start = time.perf_counter()
    subprocess.run(
        words, cwd=sandbox.folder, env=sandbox.env, check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - start, int((sandbox.folder / "peak").read_text()) / 1024


def commands():
    with Sandbox() as sandbox:
        sandbox.start()
        shutil.copy(HERE.parent / "examples/frere-jacques.mon", sandbox.folder / "round.mon")
        for notes in (8, 20_000, 200_000):
            (sandbox.folder / f"{notes}.mon").write_text(tune(notes))
        (sandbox.folder / "20000.abc").write_text(abc_tune(20_000))  # It refuses 200,000.
        sandbox.env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        runs = {
            "bare Python": ([sys.executable, "-c", "pass"], None),
            "panic": ([MONDRIAN, "panic"], "bare Python"),
            "compile, 8 notes": ([MONDRIAN, "compile", "8.mon"], "bare Python"),
            "compile, the round": ([MONDRIAN, "compile", "round.mon"], "bare Python"),
            "mido, 20,000 notes": ([sys.executable, "-c", MIDO], None),
            "compile, 20,000": ([MONDRIAN, "compile", "20000.mon"], "mido, 20,000 notes"),
            "compile, 200,000": ([MONDRIAN, "compile", "200000.mon"], "compile, 20,000"),
            "abc2midi, 20,000": (["abc2midi", "20000.abc", "-o", "abc.mid"], "compile, 20,000"),
        }
        rounds = [
            {name: run(sandbox, words) for name, (words, _) in runs.items()} for _ in range(41)
        ]
        assert keys_in(sandbox.folder / "abc.mid") == keys_in(sandbox.folder / "20000.mid")
    seconds, memory = ({name: median(r[name][i] for r in rounds) for name in runs} for i in (0, 1))
    for name, (_, peer) in runs.items():
        line = f"{name}: {1000 * seconds[name]:.1f} ms, {memory[name]:.0f} MiB"
        if peer:
            # Round by round, as a shared machine's pace varies.
            ratio = median(its[name][0] / its[peer][0] for its in rounds)
            line += f"; {ratio:.3f} times the time of {peer}"
            line += f", {memory[name] / memory[peer]:.1f} times the memory"
        print(line)


if __name__ == "__main__":
    print(machine())
    commands()
