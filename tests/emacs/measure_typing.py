"""Times a key from the terminal to its echo, in a 5,000-line buffer, with and without a loop.

Run it as `PYTHONPATH=tests python -m emacs.measure_typing`. The package is compiled, as it is once
installed, and Flymake and Eldoc have their usual delays.
"""

import os
import random
import shutil
import signal
import statistics
import subprocess
import time

from emacs.conftest import Emacs
from rig import ROOT
from rig.studio import Studio

KEYS = {"no loop": 200, "looping": 400, "server hung": 30}
LINES = 5_000
FILLER = "(3 > 3 > 4 4 2< [2 | 2> 2]) # a bar"


def echo_milliseconds(emacs, count):
    control = [*emacs.tmux_command, "-C", "attach"]
    times, chance = [], random.Random(1)
    with subprocess.Popen(control, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tmux:
        for index in range(count):
            # Each key is a character that is nowhere else on the screen.
            key = chr(0x100 + index % 200).encode()
            if index == 200:
                emacs.keys("C-a C-k #")
            # Now and then a pause, which may end just as the buffer is being sent.
            time.sleep(chance.uniform(*((0.25, 0.75) if index % 10 == 0 else (0.04, 0.12))))
            start = time.perf_counter()
            tmux.stdin.write(b"send-keys -H %s\n" % key.hex(" ").encode())
            tmux.stdin.flush()
            while key not in tmux.stdout.readline():
                pass
            times.append((time.perf_counter() - start) * 1000)
    return times


def measure(state):
    piece = (ROOT / "examples" / "live-set.mon").read_text().splitlines()
    with Studio() as studio:
        package = shutil.copytree(ROOT / "emacs", studio.folder / "package")
        batch = ["emacs", "-Q", "--batch", "-L", package, "-f", "batch-byte-compile"]
        subprocess.run([*batch, *package.glob("*.el")], env=studio.env, check=True)
        emacs = Emacs(studio, load=("-L", package, "-l", "mondrian"))
        try:
            emacs.do("(setq flymake-no-changes-timeout 0.5 eldoc-idle-delay 0.5)")
            emacs.open("\n".join([*piece, "@filler", *[FILLER] * (LINES - len(piece) - 1)]))
            if state != "no loop":
                emacs.keys(f"C-Space M-{' '.join(str(len(piece)))} C-n C-c C-l")
                emacs.wait_for(lambda: emacs.marks)
            emacs.keys("M-< C-o #")
            emacs.settle()
            if state == "server hung":
                os.kill(studio.server_pid(), signal.SIGSTOP)
                emacs.keys("C-c C-c C-c C-c")
            return echo_milliseconds(emacs, KEYS[state])
        finally:
            emacs.close()


if __name__ == "__main__":
    version = subprocess.run(["emacs", "--version"], capture_output=True, text=True, check=True)
    print(version.stdout.splitlines()[0])
    print("state        keys  median   99th percentile   worst (ms)")
    for state in KEYS:
        times = measure(state)
        cuts = statistics.quantiles(times, n=100, method="inclusive")
        print(f"{state:<13}{len(times):4}{cuts[49]:8.1f}{cuts[98]:18.1f}{max(times):8.1f}")
