"""Calls an editor's functions over a socket. Each call has a deadline, as a prompt blocks it."""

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
        self._answers = msgpack.Unpacker(self._file, unicode_errors="surrogateescape")

    def call(self, function, *arguments):
        return self.request("nvim_call_function", function, arguments)

    def request(self, method, *arguments):
        request = [0, 1, method, arguments]
        self._socket.sendall(msgpack.packb(request, unicode_errors="surrogateescape"))
        if not (answer := next(self._answers, None)):
            raise ConnectionError("Neovim has hung up")
        _, _, error, result = answer
        if error:
            raise NeovimError(error[1])
        return result

    def close(self):
        self._file.close()
        self._socket.close()
