"""usage: patterns.py [--short] [supply] [cpu]

Loops music that varies. With no names, it runs both. Linux only.
"""

import time
from random import Random

import mondrian
from bench import (
    HERE,
    IS_SHORT,
    RATE,
    Device,
    JackServer,
    Sandbox,
    checking,
    chosen_names,
    cpu_seconds,
    machine,
    processes,
    tune,
    watch_hypervisor,
)

EXAMPLES = {name: HERE.parent / f"examples/{name}.mon" for name in ("dance", "ambient", "trio")}
EDITS = 30 if IS_SHORT else 120
TEMPO, KEYS_A_PART = 133, 7
LINES = [
    "4*[[0+ & 2+ & 4+] 3 {home}n]",
    "5,8*(0~6+ 4)",
    "70% `x.X. x_.x`([0+ && 3+] 4)",
    "1=^[2 + 2 + [2 ? 3 + 3]]",
]


def sixteen_parts(velocities):
    """Each has a channel and keys of its own, so a note tells its part."""
    homes = [8 + KEYS_A_PART * number for number in range(16)]
    parts = (
        f"@p{home} {number}c {velocity}v {home}n {LINES[number % 4].format(home=home)}"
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


if __name__ == "__main__":
    known = {work.__name__: work for work in (supply, cpu)}
    names = chosen_names(__doc__, known)
    print(machine())
    for chosen in names or known:
        stolen = watch_hypervisor()
        known[chosen]()
        print(f"({chosen}: a hypervisor took {stolen():.1%} of a core)", flush=True)
