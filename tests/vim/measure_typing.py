"""Times a key from the terminal to its echo, in a 5,000-line buffer, with and without a loop.

Run it as `PYTHONPATH=tests python -m vim.measure_typing`.
"""

import random
import statistics
import subprocess
import time

from rig import ROOT
from rig.studio import Studio
from vim.editor import EDITORS, Editor

KEYS = 200
LINES = 5_000
FILLER = "(3 > 3 > 4 4 2< [2 | 2> 2]) # a bar"


def echo_milliseconds(editor):
    control = [*editor.tmux_command, "-C", "attach"]
    times, chance = [], random.Random(1)
    with subprocess.Popen(control, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tmux:
        for index in range(KEYS):
            # Each key is a character that is nowhere else on the screen.
            key = chr(0x100 + index).encode()
            # Now and then a pause, long enough for the buffer to be checked.
            time.sleep(0.35 if index % 10 == 0 else chance.uniform(0.04, 0.12))
            start = time.perf_counter()
            tmux.stdin.write(b"send-keys -H %s\n" % key.hex(" ").encode())
            tmux.stdin.flush()
            while key not in tmux.stdout.readline():
                pass
            times.append((time.perf_counter() - start) * 1000)
    return times


def measure(kind, is_live):
    piece = (ROOT / "examples" / "live-set.mon").read_text().splitlines()
    with Studio() as studio:
        editor = Editor(kind, studio, f"let g:mondrian_check = {is_live:d}", size=(100, 50))
        try:
            editor.write("\n".join([*piece, "@filler", *[FILLER] * (LINES - len(piece) - 1)]))
            if is_live:
                editor.enter(f"1,{len(piece)}MondrianLoop")
                editor.wait(lambda: editor.marks("sounding"), "lit notes")
            editor.press("ggO#")
            return echo_milliseconds(editor)
        finally:
            editor.close()


if __name__ == "__main__":
    print("editor      state     median   99th percentile (ms)")
    for kind in EDITORS:
        for is_live in False, True:
            cuts = statistics.quantiles(measure(kind, is_live), n=100, method="inclusive")
            state = "looping" if is_live else "no server"
            print(f"{kind:<12}{state:<10}{cuts[49]:6.1f}{cuts[98]:8.1f}")
