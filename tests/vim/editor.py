"""A real Vim or Neovim in a terminal of its own: keys go in by tmux, and questions by a socket."""

import json
import os
import re
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from rig import DEADLINE, ROOT, is_listening, is_running, wait_until
from vim.channels import NeovimChannel, VimChannel

EDITORS = ["vim", "nvim"]
PLUGIN = ROOT / "vim"
COMPLAINTS = r"\bE\d+:|Error detected|Error in |Error executing|[Dd]eprecated"
TMUX_KEYS = {"CR": "Enter", "Esc": "Escape", "BS": "BSpace"}


class Editor:
    def __init__(self, kind, sandbox, *settings, file="song.mon", size=(100, 24), plugin=PLUGIN):
        self.kind, self.is_vim, self.folder = kind, kind == "vim", sandbox.folder
        self._own = Path(tempfile.mkdtemp(dir=sandbox.folder))
        self._env = dict(sandbox.env)
        self.tmux_command = ["tmux", "-u", "-f", os.devnull, "-S", str(self._own / "tmux")]
        address, startup = str(self._own / "control"), self._own / "init.vim"
        lines = [
            "set nocompatible noswapfile ttimeout ttimeoutlen=5 backspace=2",
            f"let &runtimepath = '{plugin},' . &runtimepath" if plugin else "",
            "filetype plugin indent on",
            "syntax on",
            *settings,
        ]
        if self.is_vim:
            lines.append(f"let g:control = ch_open('unix:{address}')")
        startup.write_text("\n".join(lines))
        words = [kind, "-u", startup, "-i", "NONE", file]
        words += [] if self.is_vim else ["--listen", address]
        start = ["new-session", "-d", "-x", size[0], "-y", size[1], "-c", self.folder, *words]
        if self.is_vim:
            with socket.create_server(address, family=socket.AF_UNIX) as listener:
                listener.settimeout(DEADLINE)
                self.tmux(*start)
                self._channel = VimChannel(listener)
        else:
            self.tmux(*start)
            wait_until(lambda: is_listening(address), "Neovim to listen")
            self._channel = NeovimChannel(address)
        self.wait_for("v:vim_did_enter")
        self.pid = self.call("getpid")

    def tmux(self, *words):
        command = [*self.tmux_command, *map(str, words)]
        done = subprocess.run(command, env=self._env, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    def call(self, function, *arguments):
        try:
            return self._channel.call(function, *arguments)
        except TimeoutError:
            raise AssertionError(f"no answer, with this on screen:\n{self.screen()}") from None

    def eval(self, expression):
        return self.call("eval", expression)

    def command(self, line):
        return self.call("execute", line)

    def write(self, text):
        """Replaces the buffer's text, and puts the cursor at its start."""
        self.command("silent %delete _")
        self.call("setline", 1, text.split("\n"))

    def press(self, keys):
        """Types them. Special keys are spelled as in a mapping: <CR>, <F5>, <C-e>."""
        for index, piece in enumerate(re.split(r"<(CR|Esc|BS|Tab|F\d|C-.)>", keys)):
            if index % 2:
                self.tmux("send-keys", TMUX_KEYS.get(piece, piece))
            elif piece:
                self.tmux("send-keys", "-H", *(f"{byte:x}" for byte in piece.encode()))
            if index % 2 and piece == "Esc":  # Else it and the next key may be read as Alt.
                self.wait_for("mode() ==# 'n'")

    def enter(self, command_line):
        self.press(f":{command_line}<CR>")

    def screen(self, *flags):
        return self.tmux("capture-pane", "-p", *flags)

    def wait(self, condition, what):
        try:
            return wait_until(condition, what)
        except AssertionError as error:
            raise AssertionError(f"{error}, with this on screen:\n{self.screen()}") from None

    def wait_for(self, expression):
        return self.wait(lambda: self.eval(expression), expression)

    def wait_for_screen(self, text):
        self.wait(lambda: text in self.screen(), repr(text))

    @property
    def messages(self):
        return self.command("messages")

    def wait_for_message(self, text):
        self.wait(lambda: text in self.messages, f"the message {text!r}")

    def wait_for_server(self):
        self.wait_for("!empty(mondrian#statusline())")

    @property
    def quickfix(self):
        """(file name, line, column in bytes, type) for each entry."""
        return [
            (Path(self.call("bufname", e["bufnr"])).name, e["lnum"], e["col"], e["type"])
            for e in self.call("getqflist")
        ]

    def marks(self, layer, after=""):
        """(highlight group, line, text) for each mark of `flash` or `sounding`."""
        if self.is_vim:
            groups = {"flash": "Flash", "sounding": r"Red\|Blue\|Yellow"}[layer]
            found = f"filter(prop_list(1, {{'end_lnum': -1}}), {{_, p -> p.type =~ '{groups}'}})"
            mark = "[p.type, p.lnum, strpart(getline(p.lnum), p.col - 1, p.length)]"
        else:
            namespace = f"nvim_create_namespace('mondrian-{layer}')"
            found = f"nvim_buf_get_extmarks(0, {namespace}, 0, -1, {{'details': v:true}})"
            mark = (
                "[p[3].hl_group, p[1] + 1, strpart(getline(p[1] + 1), p[2], p[3].end_col - p[2])]"
            )
        _, marks = self.eval(f"[execute({json.dumps(after)}), map({found}, {{_, p -> {mark}}})]")
        return sorted(map(tuple, marks))

    def shown_after(self, text):
        """What the screen has after `text`, on the first row that begins with it."""
        row = re.search(rf"^(?:[EWH ] )?{re.escape(text)}(.*)", self.screen(), re.M)
        return row and row[1].strip()

    def kill(self):
        if is_running(self.pid):
            os.kill(self.pid, signal.SIGKILL)
        wait_until(lambda: not is_running(self.pid), "the editor to end")

    def close(self):
        """Fails if the plugin has raised an error or a warning of the editor's own."""
        try:
            messages = self.messages if is_running(self.pid) else ""
        finally:
            self._channel.close()
            self.kill()
        assert not re.search(COMPLAINTS, messages), messages
