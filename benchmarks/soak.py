"""usage: soak.py [MINUTES]

Eight loops on the `jack` output, with an edit every second, for 30 minutes by default. Linux only.
"""

import random
import sys
import time

from bench import RATE, Device, JackServer, Sandbox, machine, megabytes, processes

TEMPO = 133
RECORDED_BYTES = 17  # a message, in the recorder


def phrase(chance):
    lengths = chance.choice([["4"] * 8, ["3"] * 4, ["33", "3"], ["2", "3", "4", "4"], ["3"] * 7])
    return " ".join(f"({chance.randrange(8)}> {length})" for length in lengths)


def soak(jack, device, minutes):
    chance = random.Random(8)
    macros, parts = [phrase(chance) for _ in range(7)], [f"riff{n}" for n in range(7)]

    def buffer():
        definitions = [f"!{text}!riff{n}" for n, text in enumerate(macros)]
        lines = [f"@part{n} {text}" for n, text in enumerate(parts)]
        return [*definitions, f"{TEMPO}T @pulse 127n 2", *lines]

    with Sandbox(jack, f"jack:{device.port}") as sandbox:
        client = sandbox.start()
        client.call("subscribe", events=["sounding", "status"])
        client.call("loop", text="\n".join(buffer()), state="fresh", buffer=1, version=0)
        pids, start = processes(client), time.monotonic()
        for second in range(1, 60 * minutes + 1):
            time.sleep(max(start + second - time.monotonic(), 0))
            line = chance.randrange(7)
            if second % 2:
                macros[line] = phrase(chance) + (" oops" if second % 11 == 0 else "")
            else:
                parts[line] = f"riff{line} " + chance.choice(["", "[1 | 2> 1]", "h 1r N"])
                line += 8
            span = {
                "start": {"line": line, "character": 0},
                "end": {"line": line, "character": 999},
            }
            source = {"text": "\n".join(buffer()), "buffer": 1, "version": second}
            client.call("loop", **source, range=span, state="buffer")
            client.call("check", **source)
            client.notifications.clear()
            if second % 300 == 0 or second == 60:
                server, player = map(megabytes, pids)
                recorded = len(device.timed) * RECORDED_BYTES / 2**20
                print(
                    f"minute {second // 60}: server {server:.1f} MiB, of which recording "
                    f"{recorded:.1f}; player {player:.1f} MiB",
                    flush=True,
                )
        loops = len(client.call("status")["loops"])
        is_same_player = processes(client) == pids
        client.call("stop")
        device.wait_for_silence()
    return loops, is_same_player


def count_faults(messages):
    down, faults = set(), 0
    for status, key, _ in (message for message in messages if message[0] >> 5 == 4):
        faults += ((status & 15, key) in down) == (status >> 4 == 9)
        (down.add if status >> 4 == 9 else down.discard)((status & 15, key))
    return faults + len(down)


if __name__ == "__main__":
    print(machine())
    with JackServer() as server, Device(server) as receiver:
        running, kept_player = soak(server, receiver, int(sys.argv[1]) if sys.argv[1:] else 30)
    beats = [frame for frame, message in receiver.timed if message[:2] == b"\x90\x7f"]
    errors = [frame - beats[0] - n * RATE * 60 / TEMPO for n, frame in enumerate(beats)]
    unpaired = count_faults(receiver.messages)
    print(f"{running} loops, {len(receiver.notes)} notes, {unpaired} without their pair")
    print(
        f"{len(beats)} beats of the unedited loop: {sum(abs(e) > 1 for e in errors)} over a sample "
        f"off, at worst {max(map(abs, errors)):.2f}, the last {errors[-1]:.2f}"
    )
    sys.exit(bool(unpaired) or abs(errors[-1]) > 1 or not kept_player)
