"""usage: keys.py [emacs] [vim] [nvim]

Times a key from the terminal to its echo, in a buffer of 5,000 lines, with the first such editor on
PATH. The peer is the same editor and text, in a file that is not Mondrian's.
"""

import shutil
import subprocess
import sys
import time
from contextlib import closing
from random import Random
from statistics import quantiles

from bench import Sandbox, machine

# isort: split
from emacs.conftest import Emacs
from rig import ROOT, freeze
from vim.editor import Editor

PLAIN, NO_LOOP, HUNG = "plain text", "no loop", "server hung"
# The line that is typed on, and how many keys. All but the first two have the live set looping.
# On a window's top row, Emacs draws the whole window again for each key.
STATES = {
    PLAIN: (14, 400),
    NO_LOOP: (14, 400),
    "looping": (14, 400),
    "top row": (1, 400),
    "far below": (2_500, 400),
    HUNG: (14, 40),
}
KEYS_A_LINE = 200
PIECE = (ROOT / "examples" / "live-set.mon").read_text().splitlines()
FILLER = "(3 > 3 > 4 4 2< [2 | 2> 2]) # a bar"
TEXT = "\n".join([*PIECE, "@filler", *[FILLER] * (5_000 - len(PIECE) - 1)])


class InEmacs:
    """The package is compiled, as once installed. Flymake and Eldoc have their usual delays."""

    def __init__(self, kind, sandbox, file):
        package = shutil.copytree(ROOT / "emacs", sandbox.folder / "package")
        batch = [kind, "-Q", "--batch", "-L", package, "-f", "batch-byte-compile"]
        subprocess.run([*batch, *package.glob("*.el")], env=sandbox.env, check=True)
        self.editor = Emacs(sandbox, load=("-L", package, "-l", "mondrian"))
        self.editor.do("(setq flymake-no-changes-timeout 0.5 eldoc-idle-delay 0.5)")
        self.editor.open(TEXT, file)
        self.editor.settle()

    def loop_the_piece(self):
        self.editor.keys(f"C-Space M-{' '.join(str(len(PIECE)))} C-n C-c C-l")
        self.editor.wait_for(lambda: self.editor.marks)

    def open_comment(self, line):
        self.editor.go(line)
        self.editor.keys("C-o #")
        self.editor.settle()

    def play(self):
        self.editor.keys("C-c C-c")

    def clear_comment(self):
        self.editor.keys("C-a C-k #")


class InVim:
    def __init__(self, kind, sandbox, file):
        self.editor = Editor(kind, sandbox, file=file, size=(160, 40))
        self.editor.write(TEXT)
        if file.endswith(".mon"):
            self.editor.wait_for_server()

    def loop_the_piece(self):
        self.editor.enter(f"1,{len(PIECE)}MondrianLoop")
        self.editor.wait(lambda: self.editor.marks("sounding"), "lit notes")

    def open_comment(self, line):
        self.editor.press(f"{line}GO#")
        self.editor.wait_for("mode() ==# 'i'")

    def play(self):
        self.editor.press("<C-e>")

    def clear_comment(self):
        self.editor.press("<C-u>#")


EDITORS = {"emacs": InEmacs, "vim": InVim, "nvim": InVim}


def echo_milliseconds(typist, count):
    control = [*typist.editor.tmux_command, "-C", "attach"]
    times, chance = [], Random(1)
    with subprocess.Popen(control, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tmux:
        for index in range(count):
            # Each key is a character that is nowhere else on the screen.
            key = chr(0x100 + index % KEYS_A_LINE).encode()
            if index and not index % KEYS_A_LINE:
                typist.clear_comment()
            # Now and then a pause, which may end just as the buffer is being sent.
            time.sleep(chance.uniform(*((0.25, 0.75) if index % 10 == 0 else (0.04, 0.12))))
            start = time.perf_counter()
            tmux.stdin.write(b"send-keys -H %s\n" % key.hex(" ").encode())
            tmux.stdin.flush()
            while key not in tmux.stdout.readline():
                pass
            times.append((time.perf_counter() - start) * 1000)
        tmux.kill()  # It may not end by itself, once its output is no longer read.
    return times


def measure(kind, state):
    line, count = STATES[state]
    with Sandbox() as sandbox:
        typist = EDITORS[kind](kind, sandbox, "song.txt" if state == PLAIN else "song.mon")
        with closing(typist.editor):
            if state not in (PLAIN, NO_LOOP):
                typist.loop_the_piece()
            typist.open_comment(line)
            if state == HUNG:
                freeze(sandbox.server_pid())
                typist.play()
                typist.play()
            return echo_milliseconds(typist, count)


def report(kind):
    version = subprocess.run([kind, "--version"], capture_output=True, text=True, check=True)
    print(f"\n{version.stdout.splitlines()[0]}")
    print("state         keys  median   99th percentile   worst (ms)   median, against plain text")
    medians = {}
    for state in STATES:
        times = measure(kind, state)
        cuts = quantiles(times, n=100, method="inclusive")
        medians[state] = cuts[49]
        figures = f"{cuts[49]:8.1f}{cuts[98]:18.1f}{max(times):8.1f}"
        print(f"{state:<14}{len(times):4}{figures}{cuts[49] / medians[PLAIN]:14.1f}", flush=True)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(EDITORS):
        sys.exit(__doc__)
    print(machine())
    for kind in sys.argv[1:] or EDITORS:
        report(kind)
