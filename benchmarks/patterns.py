"""usage: patterns.py [supply] [cpu] [far] [plain] [long]

Music that varies. With no names, all of them. Linux only; `plain` needs the git history.
"""

import compileall
import subprocess
import sys
import time
from functools import partial
from itertools import product
from random import Random
from statistics import median

import mondrian
from bench import (
    HERE,
    MONDRIAN,
    RATE,
    Device,
    JackServer,
    Sandbox,
    cpu_seconds,
    machine,
    processes,
    tune,
    watch_hypervisor,
)
from mondrian.language.editing.selection import FRESH, Selection, SessionState
from mondrian.language.editing.text import Text
from mondrian.language.model.source import Source
from speed import run
from timing import checking

EXAMPLES = {name: HERE.parent / f"examples/{name}.mon" for name in ("dance", "ambient", "trio")}
BEFORE_PATTERNS = "4528e6e"
EDITS, TEMPO, KEYS_A_PART = 120, 133, 7
LINES = [
    "4*[[0+ & 2+ & 4+] 3 {home}n]",
    "5,8*(0~6+ 4)",
    "70% `x.X. x_.x`([0+ && 3+] 4)",
    "1=^[2 + 2 + [2 ? 3 + 3]]",
]


def sixteen_parts(velocities):
    """Each has keys of its own, so a note tells its part."""
    homes = [8 + KEYS_A_PART * number for number in range(16)]
    parts = (
        f"@p{home} {velocity}v {home}n {LINES[number % 4].format(home=home)}"
        for number, (home, velocity) in enumerate(zip(homes, velocities, strict=True))
    )
    return f"{TEMPO}T 7g {{swing 57 4}}\n" + "\n".join(parts)


def supply():
    """Each edit changes one part's velocity, and loops the whole text again."""
    chance, velocities = Random(5), [64] * 16
    with (
        JackServer() as jack,
        Device(jack) as device,
        Sandbox(jack, f"jack:{device.port}") as sandbox,
    ):
        client = sandbox.start()
        client.call("subscribe", events=["sounding", "status"])
        with checking(sandbox, tune(10_000)):
            for number in range(EDITS + 1):
                text, when = sixteen_parts(velocities), chance.choice(["now", "beat", "bar"])
                assert not client.call("loop", text=text, state="fresh", when=when)["problems"]
                time.sleep(1)
                velocities[number % 16] = chance.randrange(40, 90)
        heard = list(zip(device.notes, device.starts, strict=False))
    notes = [e for e in mondrian.read(text, bars=EDITS).events if e.length is not None]
    zero, last = heard[0][1], heard[-1][1] - heard[0][1] - RATE // 10
    wanted = sorted((e.message[1], float(e.beat * 60 * RATE / TEMPO)) for e in notes)
    wanted = [(key, frame) for key, frame in wanted if frame < last]
    got = sorted((key, frame - zero) for key, frame in heard if frame - zero < last)
    pairs = list(zip(wanted, got, strict=False))
    wrong = sum(one[0] != other[0] or abs(one[1] - other[1]) > 1 for one, other in pairs)
    worst = max(abs(one[1] - other[1]) for one, other in pairs)
    print(f"supply: {len(got)} notes arrived of the {len(wanted)} that --bars compiles;")
    print(f"  {wrong} are another key or over a sample off; at worst {worst:.2f} samples")


def cpu():
    with JackServer() as jack, Device(jack) as device:
        for name, path in EXAMPLES.items():
            with Sandbox(jack, f"jack:{device.port}") as sandbox:
                client = sandbox.start()
                client.call("subscribe", events=["sounding", "status"])
                assert not client.call("loop", text=path.read_text(), state="fresh")["problems"]
                pids = processes(client)
                before = sum(map(cpu_seconds, pids))
                time.sleep(30)
                print(f"cpu, {name}: {(sum(map(cpu_seconds, pids)) - before) / 30:.2%} of a core")


def in_turn(works, rounds):
    """The median seconds of each."""

    def timed(work):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return [
        median(times) for times in zip(*([*map(timed, works)] for _ in range(rounds)), strict=True)
    ]


def far():
    """What a pass holds varies, so each round takes 64 passes of every part."""
    first = Selection(Text(Source(EXAMPLES["dance"].read_text())), FRESH, SessionState()).run()
    parts = [part for part in first.parts.values() if part.name and part.varies]

    def passes(since):
        for part in parts:
            for number in range(since, since + 64):
                first.later_pass(part.name, number, number * (part.clock - part.origin))

    near, distant = in_turn([lambda: passes(1), lambda: passes(1_000_000)], 15)
    each = 1000 / 64 / len(parts)
    print(f"a pass, from 1: {near * each:.3f} ms; from 1,000,000: {distant * each:.3f} ms")
    print(f"  {distant / near:.2f} times the time")


def plain():
    with Sandbox() as sandbox:
        trees = {}
        for revision in (BEFORE_PATTERNS, "HEAD"):
            folder = trees[revision] = sandbox.folder / revision
            folder.mkdir()
            archive = subprocess.check_output(
                ["git", "archive", revision, "server"], cwd=HERE.parent
            )
            subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
            compileall.compile_dir(folder, quiet=1)

        def compile_with(folder):
            sandbox.env["PYTHONPATH"] = str(folder / "server")
            run(sandbox, [MONDRIAN, "compile", "plain.mon"])

        texts = {
            "the round": (HERE.parent / "examples/frere-jacques.mon").read_text(),
            "20,000 notes": tune(20_000),
            "80,000 notes in macros and repeats": "!(4 > 4)!two 5g 10000*[two [2two | 2*3]]",
        }
        for name, text in texts.items():
            (sandbox.folder / "plain.mon").write_text(text)
            then, now = in_turn([lambda f=f: compile_with(f) for f in trees.values()], 41)
            print(f"no patterns, {name}: {1000 * now:.1f} ms, {now / then:.3f} times as before")


def long():
    """Ten runs of 100 bars take turns with one of 1,000, so a machine's slow spells hit both."""

    def command(path, bars):
        run(sandbox, [MONDRIAN, "compile", "--bars", str(bars), "-o", "long.mid", str(path)])

    def library(path, bars):
        mondrian.to_midi(mondrian.read_file(path, bars=bars))

    def ten_short(way, path):
        for _ in range(10):
            way(path, 100)

    with Sandbox() as sandbox:
        for (name, path), way in product(EXAMPLES.items(), (command, library)):
            ten, many = in_turn([partial(ten_short, way, path), partial(way, path, 1000)], 9)
            print(f"{name}, the {way.__name__}: 1,000 bars take {many:.2f} s,", end=" ")
            print(f"{10 * many / ten:.1f} times the time of 100")


if __name__ == "__main__":
    known = {work.__name__: work for work in (supply, cpu, far, plain, long)}
    if not set(sys.argv[1:]) <= known.keys():
        sys.exit(__doc__)
    print(machine())
    for chosen in sys.argv[1:] or known:
        stolen = watch_hypervisor()
        known[chosen]()
        print(f"({chosen}: a hypervisor took {stolen():.1%} of a core)", flush=True)
