"""Calls an editor's functions over a socket. Each call has a deadline, as a prompt blocks it."""

import itertools
import json
import socket

import msgpack

from rig import DEADLINE


class NeovimError(Exception):
    pass


class VimChannel:
    def __init__(self, listener):
        self._socket, _ = listener.accept()
        self._socket.settimeout(DEADLINE)
        self._file = self._socket.makefile("rb")

    def call(self, function, *arguments):
        self._socket.sendall(json.dumps(["call", function, arguments, -1]).encode())
        if not (line := self._file.readline()):
            raise ConnectionError("Vim has hung up")
        _, result = json.loads(line)
        assert result != "ERROR", f"{function}{arguments} failed"
        return result

    def close(self):
        self._file.close()
        self._socket.close()


class NeovimChannel:
    def __init__(self, address):
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(DEADLINE)
        self._socket.connect(address)
        self._file = self._socket.makefile("rb", buffering=0)
        self._messages = msgpack.Unpacker(self._file, unicode_errors="surrogateescape")
        self._ids, self._answers = itertools.count(), {}

    def call(self, function, *arguments):
        return self.request("nvim_call_function", function, arguments)

    def request(self, method, *arguments):
        return self._answer(self._send(method, *arguments))

    def is_true_or_blocked(self, expression):
        """At a prompt or halfway through a command, Neovim answers nothing but `nvim_get_mode`."""
        question = self._send("nvim_eval", expression)
        while question not in self._answers:
            if self.request("nvim_get_mode")["blocking"]:
                return True
        return self._answer(question)

    def _send(self, method, *arguments):
        number = next(self._ids)
        request = [0, number, method, arguments]
        self._socket.sendall(msgpack.packb(request, unicode_errors="surrogateescape"))
        return number

    def _answer(self, number):
        while number not in self._answers:
            if not (message := next(self._messages, None)):
                raise ConnectionError("Neovim has hung up")
            self._answers[message[1]] = message[2:]
        error, result = self._answers.pop(number)
        if error:
            raise NeovimError(error[1])
        return result

    def close(self):
        self._file.close()
        self._socket.close()
