"""Real Emacs in a real terminal: keys go in through tmux, and emacsclient looks inside."""

import itertools
import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from rig import DEADLINE, ROOT, is_listening, is_running, wait_until

INIT = Path(__file__).with_name("init.el")
LISP_ERROR = re.compile(
    r"Error running timer|error in process|Error during redisplay|Error in \S+-hook|eldoc error"
    r"|Wrong type argument|Symbol.s (value|function)|Args out of range"
)
_numbers = itertools.count()


def lisp(value):
    if isinstance(value, list):
        return f"(list {' '.join(map(lisp, value))})"
    if isinstance(value, int):
        return str(value)
    return '"' + "".join(c if c.isalnum() and c.isascii() else f"\\U{ord(c):08x}"
                         for c in str(value)) + '"'  # fmt: skip


class Emacs:
    def __init__(self, sandbox, load=("-L", ROOT / "emacs", "-l", "mondrian")):
        self.sandbox, self.folder = sandbox, sandbox.folder
        sandbox.calm_emacs()
        name = f"emacs{next(_numbers)}"
        self._socket = self.folder / name
        self.tmux_command = ["tmux", "-u", "-f", os.devnull, "-S", self.folder / f"{name}.tmux"]
        self._env = {
            **sandbox.env,
            "TMPDIR": str(self.folder),
            "TEST_EMACS_SOCKET": str(self._socket),
        }
        command = ["emacs", "-nw", "--no-site-file", "--no-site-lisp", *load, "-l", INIT]
        window = ["-x", "160", "-y", "40", "-c", self.folder]
        self.pid = int(self.tmux("new-session", "-dPF", "#{pane_pid}", *window, *command))
        wait_until(lambda: is_listening(self._socket), "Emacs to start")

    def _run(self, command):
        done = subprocess.run(
            command, env=self._env, capture_output=True, text=True, timeout=DEADLINE
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def tmux(self, *words):
        return self._run([*self.tmux_command, *words])

    def eval(self, form, *values):
        """The value of `form`, whose each {} stands for one of `values`. Nil is None."""
        form = form.format(*map(lisp, values)) if values else form
        self._run(["emacsclient", "-s", self._socket, "-e", f"(test-eval '{form})"])
        return json.loads(self._socket.with_suffix(".json").read_bytes())[0]

    def do(self, form, *values):
        self.eval(f"(ignore {form})", *values)

    def keys(self, keys):
        self.tmux("send-keys", *keys.split())

    def type(self, text):
        self.tmux("send-keys", "-l", "--", text.replace("\n", "\r"))

    def command(self, name, *answers):
        """M-x, and the answers to its prompts."""
        self.type("\x1bx" + "".join(f"{line}\n" for line in (name, *answers)))

    def open(self, text, name="song.mon"):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        self.do("(find-file {})", path)
        return path

    def go(self, line, column=0):
        self.do("(goto-char (point-min)) (forward-line {}) (forward-char {})", line - 1, column)

    @property
    def text(self):
        return self.eval("(buffer-string)")

    @property
    def place(self):
        """Buffer, line from 1, and characters before point on it."""
        form = "(vector (buffer-name) (line-number-at-pos) (- (point) (line-beginning-position)))"
        return tuple(self.eval(form))

    @property
    def screen(self):
        return self.tmux("capture-pane", "-p")

    @property
    def messages(self):
        return self.eval("(test-messages)")

    @property
    def marks(self):
        lit = self.eval("(test-lit 'mondrian-red 'mondrian-blue 'mondrian-yellow)")
        return [(face.removeprefix("mondrian-"), line, text) for face, line, text in lit]

    @property
    def diagnostics(self):
        return self.eval("(test-diagnostics)")

    def wait_for(self, condition):
        try:
            return wait_until(condition)
        except AssertionError as error:
            raise AssertionError(f"{error}; the screen:\n{self.screen}") from None

    def said(self, part):
        """The first message with `part` in it, once there is one."""
        return self.wait_for(lambda: next((m for m in self.messages if part in m), None))

    def shows(self, part):
        self.wait_for(lambda: part in self.screen)

    def settle(self):
        """Waits until the keys sent so far are handled, and their requests answered."""
        self.do("(setq test-is-idle nil)")
        self.keys("F12")
        self.wait_for(
            lambda: self.eval(
                "(and test-is-idle (not (and mondrian--wire (mondrian--wire-open mondrian--wire))))"
            )
        )

    def quit(self):
        self.keys("C-x C-c")
        wait_until(lambda: not is_running(self.pid), "Emacs to exit")

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)
        wait_until(lambda: not is_running(self.pid), "Emacs to exit")

    def close(self):
        if is_running(self.pid):
            try:
                assert not [m for m in self.messages if LISP_ERROR.search(m)]
            finally:
                self.kill()


@pytest.fixture
def start_emacs():
    """Name the sandbox before this fixture, so that Emacs is closed first."""
    with ExitStack() as stack:

        def start(sandbox, **options):
            emacs = Emacs(sandbox, **options)
            stack.callback(emacs.close)
            return emacs

        yield start


@pytest.fixture
def emacs(sandbox, start_emacs):
    """It plays to `device`."""
    return start_emacs(sandbox)


@pytest.fixture
def silent_emacs(silent_sandbox, start_emacs):
    return start_emacs(silent_sandbox)
