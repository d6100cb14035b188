"""usage: in_step.py [--short]

Times loops that come in by the bar, on the `jack` output, at a receiver. Linux only.
"""

import time
from random import Random

from bench import (
    IS_SHORT,
    PERIOD,
    RATE,
    Device,
    JackServer,
    Sandbox,
    chosen_names,
    last_line,
    machine,
    tune,
    wait_until,
)

TRIES = 12 if IS_SHORT else 40
LEAD = 0.05
PULSE = 127  # the key of the loop that marks the bar lines


def mid_pass(client, device):
    """Three bars of rising septuplets at 133 bpm, sent again and again, on another channel each."""
    chance, step = Random(3), RATE * 60 / 133 / 7
    client.call("loop", text=f"133T {PULSE}n 0", name="pulse", when="bar")
    for number in range(TRIES):
        time.sleep(chance.uniform(0.5, 2))
        text, when = f"{1 + number % 15}c 20n 47x 84*[4 +]", chance.choice(["now", "beat", "bar"])
        client.call("loop", text=text, when=when)
    time.sleep(2)
    (zero, _), *notes = zip(device.starts, device.notes, strict=True)
    steps = [((frame - zero) / step, key) for frame, key in notes if key != PULSE]
    worst = max(abs(at - round(at)) * step for at, _ in steps)
    wrong = sum(key != 20 + round(at) % 84 for at, key in steps)
    gaps = round(steps[-1][0]) - round(steps[0][0]) + 1 - len(steps)
    print(f"{TRIES} entries, {len(steps)} notes: {wrong} out of step, {gaps} lost or doubled;")
    print(f"  at worst {worst:.2f} samples from where the first loop's first note puts it")


def last_downbeat(device):
    """Gives its frame, and its time: a message arrives as its period begins."""
    heard = zip(device.timed, device.arrivals, strict=False)
    *_, (frame, seconds) = ((f, at) for (f, m), at in heard if m[:2] == bytes((0x90, PULSE)))
    return frame, seconds + frame % PERIOD / RATE


def before_the_bar(client, device):
    """A bar is a second. Each try edits the last paragraph, checks the buffer, and loops it."""
    above, made = tune(10_000), 0
    client.call("loop", text=f"240T {PULSE}n 0", name="pulse", when="bar")
    for key in range(40, 40 + TRIES):
        text = f"{above}\n{key}n 4*2"
        client.call("check", text=text)
        device.clear()
        wait_until(lambda: PULSE in device.notes)
        frame, seconds = last_downbeat(device)
        time.sleep(seconds + 1 - LEAD - time.monotonic())
        client.call("loop", text=text, range=last_line(text), state="buffer", when="bar")
        wait_until(lambda key=key: key in device.notes)
        made += abs(device.starts[device.notes.index(key)] - frame - RATE) <= 1
    print(f"sent {1000 * LEAD:g} ms before a bar line: {made} of {TRIES} came in on its sample")


if __name__ == "__main__":
    chosen_names(__doc__, ())
    print(machine())
    with JackServer() as jack:
        for run in (mid_pass, before_the_bar):
            with Device(jack) as receiver, Sandbox(jack, f"jack:{receiver.port}") as sandbox:
                run(sandbox.start(), receiver)
