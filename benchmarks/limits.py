"""usage: limits.py [server] [notes] [semitones] [rests] [rests-in-ticks]

Compiles texts that are past a limit, and slow to refuse, each under a cap of 1 GiB. Each must be
refused within 10 s. `server` sends them all to a server that is playing. Linux only.
"""

import os
import resource
import subprocess
import time

from bench import (
    MONDRIAN,
    RATE,
    Device,
    JackServer,
    Sandbox,
    chosen_names,
    grid_errors,
    machine,
    processes,
)

FULL = 16_000_000  # bytes


def filled(piece):
    return piece * (FULL // len(piece))


def numbered(pattern, count):
    return "".join(pattern.format(number) for number in range(1, count + 1))


REFUSED = {
    "notes": lambda: filled("3 "),
    "semitones": lambda: filled("+-"),
    "rests": lambda: numbered("{}r ", 1_500_000),
    "rests-in-ticks": lambda: numbered("{}'r ", 1_500_000),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def time_compile(sandbox, name, text):
    (sandbox.folder / "text.mon").write_text(text)
    del text
    start = time.perf_counter()
    with open(sandbox.folder / "said", "w+") as said:
        process = subprocess.Popen(
            [MONDRIAN, "compile", "text.mon"],
            cwd=sandbox.folder,
            env=sandbox.env,
            stderr=said,
            preexec_fn=cap_memory,
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        said.seek(0)
        outcome = said.read().splitlines()[-1] if process.returncode else "written"
    print(f"{name}: {seconds:.1f} s, {usage.ru_maxrss // 1024} MiB; {outcome}", flush=True)


def time_server():
    """A loop that varies needs the server all the time, so a stall would show in its notes."""
    with (
        JackServer() as jack,
        Device(jack) as device,
        Sandbox(jack, f"port:{device.port}") as sandbox,
    ):
        client = sandbox.start()
        resource.prlimit(processes(client)[0], resource.RLIMIT_AS, (2**30, 2**30))
        client.call("loop", text="[60n & 62n & 64n] 4", name="pulse")
        for name, make in REFUSED.items():
            for method in ("check", "play", "loop"):
                text, start = make(), time.perf_counter()
                said = client.call(method, text=text)["problems"][-1]["message"]
                print(f"{name}, by {method}: {time.perf_counter() - start:.1f} s; {said}")
        keys, frames = device.notes, device.starts
    wrong = sum(key != (60, 62, 64)[number % 3] for number, key in enumerate(keys))
    worst = max(grid_errors([frame / RATE for frame in frames], 0.125))
    print(f"meanwhile {len(keys)} notes, {wrong} of them wrong, at most {1000 * worst:.3f} ms off")


if __name__ == "__main__":
    names = chosen_names(__doc__, ["server", *REFUSED]) or [*REFUSED, "server"]
    print(machine())
    with Sandbox() as sandbox:
        sandbox.env.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in names:
            if name == "server":
                time_server()
            else:
                time_compile(sandbox, name, REFUSED[name]())
