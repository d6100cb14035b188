"""A program in a terminal of its own, driven through one connection to tmux."""

import os
import select
import socket
import subprocess

from rig import DEADLINE, wait_until


class Terminal:
    def __init__(self, sandbox, address, words, size, **env):
        self.tmux_command = ["tmux", "-u", "-f", os.devnull, "-S", str(address)]
        window = ["-x", size[0], "-y", size[1], "-c", sandbox.folder]
        start = ["new-session", "-f", "no-output", *window, *words]
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(DEADLINE)
        self._replies = self._socket.makefile("rb")
        with theirs:
            self._client = subprocess.Popen(
                [*self.tmux_command, "-C", *map(str, start)],
                env=sandbox.env | env,
                stdin=theirs,
                stdout=theirs,
            )
        self._reply()
        pid, self._device = self.tmux("display-message", "-p", "#{pane_pid} #{pane_tty}").split()
        self.pid = int(pid)

    def _line(self):
        if not (line := self._replies.readline()):
            raise ConnectionError("the terminal has closed")
        return line

    def _reply(self):
        while not (first := self._line()).startswith(b"%begin "):
            pass  # It is a notification.
        number, lines = first.removeprefix(b"%begin"), []
        while (line := self._line()) not in (b"%end" + number, b"%error" + number):
            lines.append(line)
        text = b"".join(lines).decode()
        assert line.startswith(b"%end"), text
        return text

    def tmux(self, *words):
        quoted = ("'{}'".format(str(word).replace("'", r"'\''")) for word in words)
        self._socket.sendall(" ".join(quoted).encode() + b"\n")
        return self._reply()

    def screen(self, *flags):
        return self.tmux("capture-pane", "-p", *flags)

    def press(self, *keys):
        """Presses keys that have tmux's names, such as C-e or Enter."""
        self.tmux("send-keys", "--", *keys)

    def type(self, text):
        self.tmux("send-keys", "-H", *(f"{byte:x}" for byte in text.encode()))

    def wait_until_read(self):
        """Waits until the program has read every key. It may not have acted on them yet."""
        self.tmux("display-message", "-p", "")  # tmux writes the keys before it answers again.
        try:
            device = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        except OSError as error:
            raise ConnectionError("the terminal has closed") from error

        def has_input():
            # A terminal that has hung up is readable for ever, but is no longer a terminal.
            return select.select([device], [], [], 0)[0] and os.isatty(device)

        try:
            self.wait(lambda: not has_input(), "the keys to be read")
        finally:
            os.close(device)

    def wait(self, condition, what="the condition"):
        try:
            return wait_until(condition, what)
        except AssertionError as error:
            raise AssertionError(f"{error}, with this on screen:\n{self.screen()}") from None

    def close(self):
        """Disconnects. The program runs on until it is ended, or its sandbox closes."""
        self._client.kill()
        self._client.wait()
        self._replies.close()
        self._socket.close()
