"""`make demo`: plays the round through the server, then opens it in an editor."""

import subprocess
import sys
import time
from pathlib import Path

from mondrian.cli import guarded, main
from mondrian.common.errors import MondrianError
from mondrian.environment.socket_file import socket_path
from mondrian.rpc.client import RpcClient
from mondrian.rpc.starter import ensure_server

ROUND = Path(__file__).resolve().parents[1] / "examples" / "frere-jacques.mon"


def demo() -> int:
    ensure_server(socket_path(), [])
    with RpcClient(socket_path()) as server:
        outputs = [output["to"] for output in server.call("status")["outputs"]]
        if outputs in (["none"], ["virtual"]):
            return leave_files()
        print(f"Playing Frère Jacques on {', '.join(outputs)}. Ctrl-C skips it.", flush=True)
        server.call("play", text=ROUND.read_text("utf-8"), path=str(ROUND), state="fresh")
        try:
            while server.call("status")["playing"]:
                time.sleep(0.2)
        except KeyboardInterrupt:
            # The first client may be in the middle of an answer.
            with RpcClient(socket_path()) as another:
                another.call("stop", once=True)
    if sys.stdin.isatty() and sys.stdout.isatty():
        subprocess.run([sys.executable, "-m", "mondrian", "edit", ROUND], check=False)
    return 0


def leave_files() -> int:
    print("There is no audio device here; `.venv/bin/mondrian doctor` says what would bring sound.")
    Path("build").mkdir(exist_ok=True)
    for command, suffix in (("compile", ".mid"), ("render", ".wav")):
        path = Path("build", ROUND.stem + suffix)
        if main([command, "-o", str(path), str(ROUND)]):
            raise MondrianError(f"{path} was not written")
        print(f"The round is in {path}")
    return 0


if __name__ == "__main__":
    sys.exit(guarded(demo))
