"""usage: limits.py [server | NAME...]

Compiles the slowest texts that we know, each under a cap of 1 GiB: some that are past a limit, and
some just within. `server` sends those that are past one to a server that is playing. Linux only.
"""

import os
import resource
import subprocess
import sys
import time

from bench import MONDRIAN, RATE, Device, JackServer, Sandbox, grid_errors, machine, processes

FULL = 16_000_000  # bytes


def filled(piece):
    return piece * (FULL // len(piece))


def numbered(pattern, count, first=1):
    return "".join(pattern.format(number) for number in range(first, first + count))


REFUSED = {
    "notes": lambda: filled("3 "),
    "semitones": lambda: filled("+-"),
    "rests": lambda: numbered("{}r ", 1_500_000),
    "rests-in-ticks": lambda: numbered("{}'r ", 1_500_000),
}
WITHIN = {
    "most-notes": lambda: "4 " * 1_000_000,
    "held-notes": lambda: "999999*(h 9r N)",
    "stray-releases": lambda: "1999999*N",
    "parentheses": lambda: "()" * 4_999_000,
    "stacks": lambda: "[|]" * 3_333_000,
    "calls": lambda: "!>!m " + "m " * 4_999_000,
    "calls-in-calls": lambda: "!!a !a a a!b !b b b!k 750000k",
    "definitions": lambda: numbered("!4 > 4 < 4 > 4 < 4!m{} ", 499_000),
    "defined-and-called": lambda: numbered("!>!m{0} m{0} ", 499_000),
    "unknown-macros": lambda: numbered("m{} ", 1_700_000),
    "lookalikes": lambda: "!+!a1 " + "a1 " * 4_999_000,
    "different-words": lambda: numbered("{}+ ", 1_700_000),
    "strays": lambda: filled("§ ")[:9_900_000],
    "hints": lambda: filled("c1+ "),
    "comments": lambda: filled("#\n"),
    "includes": lambda: '"e" ' * 3_900_000,
    "texts": lambda: numbered("{{text {}}}", 1_200_000),
    "scales": lambda: "3333000*($0 2 4 5 7 9 11$)",
    "errors": lambda: "9999000*16c",
    "warnings": lambda: "9999000*/",
    "shown": lambda: "9999000*s",
    "tuplets": lambda: "9999000*23x",
    "odd-ticks": lambda: "{resolution 1021} 9999000*1'r",
    "odd-swing": lambda: "{resolution 1021} {swing 57} 3'w 1'g 999000*7'",
    "repeats": lambda: "1*>" * 4_999_000,
    "random": lambda: "9999000*0~9v",
    "alternatives": lambda: "[&]" * 3_000_000,
    "chosen": lambda: "4999000*(?)",
    "silent-steps": lambda: "9900*0,1000*>",
    "grid": lambda: f"`{'X' * 9_900_000}`>",
    "reversed": lambda: "4999000*^>",
    "fits": lambda: "400000*3=(4 4'r 4)",
    "glides": lambda: "4999000*0..9v>",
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
    print(machine())
    texts = REFUSED | WITHIN
    names = sys.argv[1:] or ["server", *texts]
    if "server" in names:
        time_server()
    with Sandbox() as sandbox:
        sandbox.env.pop("PYTHONDONTWRITEBYTECODE", None)
        (sandbox.folder / "e").write_text("")
        for name in (name for name in names if name != "server"):
            time_compile(sandbox, name, texts[name]())
