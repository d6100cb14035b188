"""usage: speed.py [--short]

Times whole processes, taken in turn: compiling beside mido, and short commands beside a bare
Python. Linux only.
"""

import shutil
import subprocess
import sys
import time
from statistics import median

from bench import HERE, IS_SHORT, MONDRIAN, Sandbox, chosen_names, machine, tune

ROUNDS = 15 if IS_SHORT else 41
MIDO = """import mido
track = mido.MidiTrack()
for number in range(20_000):
    track.append(mido.Message("note_on", note=60 + number % 8))
    track.append(mido.Message("note_off", note=60 + number % 8, time=24))
mido.MidiFile(tracks=[track]).save("mido.mid")"""


def run(sandbox, words):
    """Gives the seconds, and the most memory in MiB."""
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
        (sandbox.folder / "20000.mon").write_text(tune(20_000))
        sandbox.env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        runs = {
            "bare Python": ([sys.executable, "-c", "pass"], None),
            "panic": ([MONDRIAN, "panic"], "bare Python"),
            "compile, the round": ([MONDRIAN, "compile", "round.mon"], "bare Python"),
            "mido, 20,000 notes": ([sys.executable, "-c", MIDO], None),
            "compile, 20,000": ([MONDRIAN, "compile", "20000.mon"], "mido, 20,000 notes"),
        }
        rounds = [
            {name: run(sandbox, words) for name, (words, _) in runs.items()} for _ in range(ROUNDS)
        ]
    seconds, memory = ({name: median(r[name][i] for r in rounds) for name in runs} for i in (0, 1))
    for name, (_, peer) in runs.items():
        line = f"{name}: {1000 * seconds[name]:.1f} ms, {memory[name]:.0f} MiB"
        if peer:
            # Round by round, as a shared machine's pace varies.
            ratio = median(taken[name][0] / taken[peer][0] for taken in rounds)
            line += f"; {ratio:.3f} times the time of {peer}"
            line += f", {memory[name] / memory[peer]:.1f} times the memory"
        print(line)


if __name__ == "__main__":
    chosen_names(__doc__, ())
    print(machine())
    commands()
