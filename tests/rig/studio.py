"""One user's set-up: own folders, own socket, and whatever server comes to listen on it."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from rig import DEADLINE, MONDRIAN, is_running, wait_until


class RpcError(Exception):
    pass


class Client:
    """A JSON-RPC client that shares no code with the product."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(DEADLINE)
        self.socket.connect(str(path))
        self._file = self.socket.makefile("rb")
        self._last_id = 0
        self._answers = {}
        self.notifications = []

    def write(self, message):
        body = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.socket.sendall(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))

    def read(self):
        """The next message, or None once the server has hung up."""
        header = self._file.readline()
        if not header:
            return None
        self._file.readline()
        return json.loads(self._file.read(int(header.split(b":")[1])))

    def start(self, method, **params):
        self._last_id += 1
        self.write({"jsonrpc": "2.0", "id": self._last_id, "method": method, "params": params})
        return self._last_id

    def _take(self):
        message = self.read()
        assert message, "the server hung up"
        if "method" in message:
            self.notifications.append(message)
        else:
            self._answers[message["id"]] = message

    def has_answer(self, request):
        return request in self._answers

    def answer(self, request):
        while request not in self._answers:
            self._take()
        message = self._answers.pop(request)
        if "error" in message:
            raise RpcError(message["error"]["code"], message["error"]["message"])
        return message["result"]

    def call(self, method, **params):
        return self.answer(self.start(method, **params))

    def notified(self, method, condition=lambda params: True):
        """The params of the next such notification. Those before it are dropped."""

        def look():
            if not self.notifications:
                self._take()
            while self.notifications:
                message = self.notifications.pop(0)
                if message["method"] == method and condition(message["params"]):
                    return message
            return None

        return wait_until(look, f"a {method} notification")["params"]

    def close(self):
        self._file.close()
        self.socket.close()


class Studio:
    """Give `env` to whatever is to run in it. On closing, its server is ended."""

    def __init__(self, jack=None, output="none"):
        self.folder = Path(tempfile.mkdtemp(prefix="mon"))  # short, for the socket's sake
        self.socket = self.folder / "socket"
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("MONDRIAN", "XDG_"))}
        self.env = {
            **kept,
            "PATH": os.pathsep.join([os.path.dirname(MONDRIAN), os.environ["PATH"]]),
            "HOME": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
            "XDG_STATE_HOME": str(self.folder / "state"),
            "LC_ALL": "C.UTF-8",
            "MONDRIAN_SOCKET": str(self.socket),
            "MONDRIAN_OUTPUT": output,
            "JACK_NO_START_SERVER": "1",
            "JACK_DEFAULT_SERVER": f"absent-{self.folder.name}",
            **(jack.env if jack else {}),
        }
        self._clients, self._processes = [], []

    def run(self, *words, **options):
        """Runs `mondrian` to its end."""
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        defaults = {"capture_output": True, "text": True, "timeout": 60, "cwd": self.folder}
        return subprocess.run([MONDRIAN, *map(str, words)], env=self.env, **defaults | options)

    def spawn(self, *words, **options):
        defaults = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE, "cwd": self.folder}
        process = subprocess.Popen(
            [MONDRIAN, *map(str, words)], env=self.env, text=True, **defaults | options
        )
        self._processes.append(process)
        return process

    def connect(self):
        self._clients.append(Client(self.socket))
        return self._clients[-1]

    def start(self, *flags):
        """Starts a server as an editor does, and gives a client of it."""
        done = self.run("serve", "--detach", *flags)
        assert done.returncode == 0, done.stderr
        return self.connect()

    def configure(self, text):
        """Writes the config, and leaves the choice of output to it."""
        path = self.folder / "config" / "mondrian" / "config.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        self.env.pop("MONDRIAN_OUTPUT", None)
        return path

    def server_pid(self):
        """Of the server that now holds this studio's socket, if any."""
        lock = Path(f"{self.socket}.lock")
        pid = lock.read_text().strip() if lock.exists() else ""
        return int(pid) if pid and is_running(int(pid)) else None

    def close(self):
        for client in self._clients:
            client.close()
        if pid := self.server_pid():
            os.kill(pid, signal.SIGCONT)
            os.kill(pid, signal.SIGTERM)
            wait_until(lambda: not is_running(pid), "the server to exit")
        for process in self._processes:
            with process:
                process.kill()
        shutil.rmtree(self.folder)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
