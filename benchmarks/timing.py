"""usage: timing.py [--short] [jitter] [response] [panic] [dense] [cpu] [drift]

With no names, all but the ten minutes of `drift`. Linux only.
"""

import subprocess
import sys
import time
from contextlib import nullcontext

from bench import (
    HERE,
    IS_SHORT,
    PERIOD,
    RATE,
    Device,
    JackServer,
    Sandbox,
    checking,
    chosen_names,
    cpu_seconds,
    delays,
    grid_errors,
    last_line,
    machine,
    percentile,
    probed,
    processes,
    spread,
    tune,
    wait_until,
    watch_hypervisor,
)

ROUNDS, REQUESTS, PRESSES = (1, 60, 30) if IS_SHORT else (5, 300, 100)
NOTES, STEP = 200, 0.025
PEERS = ("mido", "isobar")
PRIORITIES = {"Mondrian, real-time": True, "Mondrian, normal priority": False}
GROOVE = """"gm.mon" 120T
@drums drums [4*(kick 2) | 2*(2r snare 2) | 42n 16*4]
@bass 33P 36n 2*(3 3 7> 3 7< 3)
@chords 4P 2*([1 | 2> 1 | 2> 1])
@lead 80P 72n 2*(3 > 4 > 4 2> 3 < 3)"""


def wait_for_end(client, seconds):
    time.sleep(seconds)
    wait_until(lambda: not client.call("status")["playing"])
    time.sleep(0.3)


def own_times(jack, device, realtime, load):
    device.clear()
    with Sandbox(jack) as sandbox:
        sandbox.configure(f"realtime = {str(realtime).lower()}")
        client = sandbox.start("--output", f"port:{device.port}")
        with checking(sandbox, tune(10_000)) if load == "busy" else nullcontext():
            client.call("play", text=f"150T 7g 7r {NOTES}*6")
            wait_for_end(client, NOTES * STEP)
    assert len(device.starts) == NOTES
    return [frame / RATE for frame in device.starts]


def peer_times(jack, device, peer, load):
    with Sandbox(jack) as sandbox:
        words = [sys.executable, HERE / "peers.py", peer, NOTES, 150, load, "jack", device.port]
        said = subprocess.run(map(str, words), env=sandbox.env, capture_output=True, check=True)
    return list(map(float, said.stdout.splitlines()[-1].split()))


def jitter(jack, device):
    """Our notes are timed as they arrive, and the peers' as they are sent to RtMidi."""
    for load in ("idle", "busy"):
        errors = {name: [] for name in (*PRIORITIES, *PEERS)}
        for _ in range(ROUNDS):
            for name, is_on in PRIORITIES.items():
                errors[name] += grid_errors(own_times(jack, device, is_on, load), STEP)
            for peer in PEERS:
                errors[peer] += grid_errors(peer_times(jack, device, peer, load), STEP)
        best = min(percentile(errors[peer], 0.99) for peer in PEERS)
        for name, found in errors.items():
            ratio = percentile(found, 0.99) / best
            print(f"{load}, {name}: {spread(found)}; {ratio:.3f} of the best peer's")


def response(jack, device):
    buffers = {
        "a paragraph of a 100-note buffer": tune(96),
        "the same, with gm.mon included": '"gm.mon" flute\n' + tune(96),
        "the end of a 10,000-note buffer": tune(10_000),
    }
    for label, realtime in PRIORITIES.items():
        for name, above in buffers.items():
            asked = []
            with probed(jack, device, realtime=realtime) as server:
                server.client.call("subscribe", events=["sounding", "status"])
                for number in range(REQUESTS):  # The paragraph is edited each time.
                    text = f"{above}\n{40 + number % 40}n " + tune(8).strip().replace("4", "9")
                    span = last_line(text)
                    asked.append(time.monotonic())
                    server.client.call("play", text=text, range=span, state="buffer")
                    time.sleep(0.04)
            print(f"{label}, first note, {name}: {spread(delays(asked, server.note_ons()))}")
        with probed(jack, device, realtime=realtime, flags=["--input", device.keys]) as server:
            server.client.call("arp", text="4 2> 4 2> 4 3> 4")
            for _ in range(PRESSES):
                for status in (0x90, 0x80):
                    device.send(status, 60, 64)
                    time.sleep(0.04)
        keys = [at for at, message in server.received if message[0] == 0x90]
        print(f"{label}, key down to first note: {spread(delays(keys, server.note_ons()))}")


def panic(jack, device):
    for name, text in (("idle", ""), ("500,000 notes being checked", tune(500_000))):
        asked = []
        device.clear()
        with (
            probed(jack, device) as server,
            checking(server.sandbox, text) if text else nullcontext(),
        ):
            for _ in range(PRESSES):
                server.client.call("play", text="990")
                time.sleep(0.05)
                asked.append(time.monotonic())
                server.client.call("panic")
                time.sleep(0.05)
        last = b"\xef\x00\x40"
        sent = [at for at, message in server.sent if message == last]
        arrived = [at for at, m in zip(device.arrivals, device.messages, strict=True) if m == last]
        print(f"panic, {name}: handed over {spread(delays(asked, sent))}")
        print(f"  received ({1000 * PERIOD / RATE:.1f} ms period) {spread(delays(asked, arrived))}")


def dense(jack, device):
    """Plays 32 loops of 64th notes at 234.375 bpm: 62.5 notes a second each."""
    text = "{tempo 234.375} 7g " + " ".join(f"@p{n} {40 + n}n 64*6" for n in range(32))

    def run(client):
        device.clear()
        client.call("loop", text=text)
        time.sleep(20)
        client.call("stop")
        wait_for_end(client, 0)
        counts = {device.notes.count(40 + n) for n in range(32)}
        offs = sum(message[0] >> 4 == 8 for message in device.messages)
        return f"{len(device.notes)} notes and {offs} note-offs arrived, {sorted(counts)} a loop"

    for kind in ("port", "jack"):
        with Sandbox(jack, f"{kind}:{device.port}") as sandbox:
            arrived = run(sandbox.start())
        frames = device.starts
        worst = max(abs(f - frames[0] - n // 32 * 0.016 * RATE) for n, f in enumerate(frames))
        print(f"dense, {kind}: {arrived}; at worst {worst:.2f} samples off")


def cpu(jack, device):
    for kind in ("port", "jack"):
        with Sandbox(jack, f"{kind}:{device.port}") as sandbox:
            client = sandbox.start()
            client.call("subscribe", events=["sounding", "status"])
            pids = processes(client)
            for name in ("silence", "groove"):
                if name == "groove":
                    assert not client.call("loop", text=GROOVE)["problems"]
                before = sum(map(cpu_seconds, pids))
                time.sleep(15)
                share = (sum(map(cpu_seconds, pids)) - before) / 15
                print(f"cpu, {kind}, {name}: {share:.2%} of a core")


def drift(jack, device):
    device.clear()
    with Sandbox(jack, f"jack:{device.port}") as sandbox:
        sandbox.start().call("loop", text="133T 47x 7*4")
        time.sleep(600)
    frames = device.starts
    step = RATE * 60 / 133 / 7
    errors = grid_errors(frames, step)
    ends = frames[-1] - frames[0] - (len(frames) - 1) * step
    print(
        f"drift: {len(frames)} septuplets, {sum(error > 1 for error in errors)} over a sample off, "
        f"at worst {max(errors):.2f}; the last is {ends:.2f} samples from where the first puts it"
    )


if __name__ == "__main__":
    usual = {run.__name__: run for run in (jitter, response, panic, dense, cpu)}
    known = usual | {"drift": drift}
    names = chosen_names(__doc__, known)
    print(f"{machine()}. Times are median / 99th percentile / worst.")
    with JackServer() as server, Device(server) as receiver:
        for chosen in names or usual:
            stolen = watch_hypervisor()
            known[chosen](server, receiver)
            print(f"({chosen}: a hypervisor took {stolen():.1%} of a core)", flush=True)
