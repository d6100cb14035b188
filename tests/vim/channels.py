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
        _, result = json.loads(self._file.readline())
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
        request = [0, 1, "nvim_call_function", [function, arguments]]
        self._socket.sendall(msgpack.packb(request, unicode_errors="surrogateescape"))
        _, _, error, result = self._answers.unpack()
        if error:
            raise NeovimError(error[1])
        return result

    def close(self):
        self._file.close()
        self._socket.close()
