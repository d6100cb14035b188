"""usage: sync.py [link] [three] [jitter] [changes] [osc]

Playing with others. With no names, all but the ten minutes of `link`. Linux only; `link` and
`three` make network namespaces, and so need root.
"""

import json
import os
import subprocess
import sys
import threading
import time
from bisect import bisect_left
from contextlib import ExitStack, contextmanager
from random import Random
from statistics import mean, median

from bench import (
    HERE,
    RATE,
    Device,
    JackServer,
    Sandbox,
    machine,
    percentile,
    spread,
    wait_until,
    watch_hypervisor,
)
from rig.link_peers import LinkHut
from rig.network import Network
from rig.osc_dump import OscDump

LINK_SECONDS = 600
CLOCK, START = b"\xf8", b"\xfa"


@contextmanager
def listening(jack, *audio_port):
    """Gives the port's latency in frames, and a growing list of [key, frame, time of day]."""
    words, heard = [sys.executable, HERE / "listener.py", *audio_port], []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(words, env=os.environ | jack.env, **pipes) as listener:
        latency = int(listener.stdout.readline())
        reader = threading.Thread(
            target=lambda: [heard.append(json.loads(n)) for n in listener.stdout]
        )
        reader.start()
        try:
            yield latency, heard
        finally:
            listener.stdin.close()
            reader.join()


def nearest(frames, frame):
    index = bisect_left(frames, frame)
    return min(frames[max(index - 1, 0) : index + 1], key=lambda other: abs(other - frame))


def wait_for_lock(client, peers):
    wanted = {"source": "link", "peers": peers, "locked": True}
    wait_until(lambda: client.call("status")["sync"] == wanted)


def link(jack):
    """A note on each beat, beside LinkHut's clicks. Every 20 s one of the two changes the tempo."""
    chance = Random(11)
    with ExitStack() as stack:
        network = stack.enter_context(Network())
        hut = stack.enter_context(LinkHut(network.host(), jack))
        latency, heard = stack.enter_context(listening(jack, hut.port))
        sandbox = stack.enter_context(Sandbox(jack, host=network.host()))
        # LinkHut clicks early by the latency of JACK's playback, so we are told of it too.
        output = f'to = "jack:listener:in"\nlatency_ms = {1000 * latency / RATE}'
        sandbox.configure(f'sync = "link"\n[[output]]\n{output}')
        client = sandbox.start()
        wait_for_lock(client, 1)
        hut.press(" ")
        wait_until(lambda: heard)
        client.call("loop", text="4 34r")
        for number in range(LINK_SECONDS // 20):
            time.sleep(20)
            change = chance.randrange(90, 160) - round(hut.tempo)
            if number % 2:
                client.call("play", text=f"{round(hut.tempo) + change}T")
            else:
                hut.press("ew"[change < 0] * abs(change))
        time.sleep(2)
    clicks = [frame for key, frame, _ in heard if key is None]
    notes = [frame for key, frame, _ in heard if key and frame < clicks[-1]]
    errors, tenth = [(note - nearest(clicks, note)) / RATE for note in notes], len(notes) // 10
    beats = sum(notes[0] - RATE // 10 < click < notes[-1] + RATE // 10 for click in clicks)
    print(f"link: {len(notes)} notes to {beats} clicks: {spread([*map(abs, errors)])}")
    ends = (1000 * median(part) for part in (errors[:tenth], errors[-tenth:]))
    print("  the median offset is {:+.3f} ms in the first tenth, {:+.3f} in the last".format(*ends))


def three(jack):
    """Each plays a phrase of 16 rising beats, and sends it at another moment."""
    with ExitStack() as stack:
        network, clients = stack.enter_context(Network()), []
        _, heard = stack.enter_context(listening(jack))
        for delay in (0, 0, 0.02):
            sandbox = stack.enter_context(Sandbox(jack, host=network.host(delay)))
            sandbox.configure('sync = "link"\nlink_bars = 4\n[[output]]\nto = "jack:listener:in"')
            clients.append(sandbox.start())
        for number, client in enumerate(clients):
            wait_for_lock(client, 2)
            client.call("loop", text=f"{20 + 20 * number}n 16*[2 +]")
            time.sleep(3)
        wait_until(lambda: len({key // 20 for key, *_ in heard}) == 3)
        heard.clear()
        time.sleep(90)
        notes = heard[:]
    first, *others = ({f: key % 20 for key, f, _ in notes if key // 20 == n} for n in (1, 2, 3))
    for name, other in zip(("beside it", "behind 20 ms"), others, strict=True):
        pairs = [(frame, nearest([*other], frame)) for frame in [*first][1:-1]]
        gaps = [abs(one - two) / RATE for one, two in pairs]
        wrong = sum(first[one] != other[two] for one, two in pairs)
        print(f"three, the one {name}: {spread(gaps)}; {wrong} of {len(pairs)} on another beat")


def jittered(tempos):
    """Gives the true seconds of ticks at those tempos, and the same up to 2 ms early or late."""
    chance, true = Random(2), [0.0]
    for tempo in tempos[:-1]:
        true.append(true[-1] + 60 / 24 / tempo)
    return true, [seconds + chance.uniform(-0.002, 0.002) for seconds in true]


def follow(jack, tempos, lead_in=96):
    """The errors of a note on every sixteenth, and whether each came once. Start follows a bar."""
    true, ticks = jittered(tempos)
    with Device(jack) as device, Sandbox(jack, f"jack:{device.port}") as sandbox:
        client = sandbox.start()
        client.call("sync", source="midi", input=device.keys)
        client.call("loop", text="16*[4 +]")
        first = device.frame() + RATE
        timed = [(first + RATE * seconds, CLOCK) for seconds in ticks]
        timed.insert(lead_in, (timed[lead_in][0] - 48, START))
        device.schedule(timed)
        time.sleep(true[-1] + 1)
        wait_until(lambda: device.frame() > timed[-1][0])
    wanted = true[lead_in::6]
    errors = [(at - first) / RATE - t for at, t in zip(device.starts, wanted, strict=False)]
    return errors, device.notes[: len(wanted)] == [60 + n % 16 for n in range(len(wanted))]


def isobars_errors(tempos):
    """Its MIDI input ticks its timeline. Here that is done on the dot, with no port between."""
    import isobar

    class Ticks:
        ticks_per_beat, tempo = 24, tempos[0]

    class Port(isobar.OutputDevice):
        def note_on(self, note=60, velocity=64, channel=0):
            times.append(time.monotonic() - start)

        def note_off(self, note=60, channel=0):
            pass

    (true, ticks), times = jittered(tempos), []
    timeline = isobar.Timeline(output_device=Port(), clock_source=Ticks(), ticks_per_beat=24)
    timeline.schedule({"note": 60, "duration": 1 / 4, "gate": 0.5})
    start = time.monotonic() + 0.1
    for seconds in ticks:
        time.sleep(max(start + seconds - 0.002 - time.monotonic(), 0))
        while time.monotonic() < start + seconds:
            pass
        timeline.tick()
    return [at - t for at, t in zip(times, true[::6], strict=True)]


def jitter(jack):
    tempos = [120] * 24 * 4 * 46
    (ours, is_whole), theirs = follow(jack, tempos), isobars_errors(tempos)
    for name, errors in (("Mondrian", ours), ("isobar", theirs)):
        print(f"jitter, {name}: {spread([*map(abs, errors)])}; mean {1000 * mean(errors):+.3f} ms")
    ratio = percentile([*map(abs, ours)], 0.99) / percentile([*map(abs, theirs)], 0.99)
    print(f"  {ratio:.2f} of isobar's; each of {len(ours)} notes came once: {is_whole}")
    first, worst = 1000 * ours[0], 1000 * max(map(abs, ours[1:]))
    print(f"  the first note was {first:+.1f} ms off, and the worst after it {worst:.2f} ms")


def changes(jack):
    """After four steady bars. The ticks jitter as above."""
    steady = [120] * 96 * 5
    for name, rest in {
        "a jump to 140": [140] * 96 * 4,
        "a ramp to 140 in 4 bars": [120 + 20 * n / 384 for n in range(384)] + [140] * 96,
    }.items():
        errors, is_whole = follow(jack, steady + rest)
        after = [*map(abs, errors[64:])]
        late = max((number + 1 for number, error in enumerate(after) if error > 0.005), default=0)
        worst, later = 1000 * max(after), 1000 * max(after[16:])
        print(f"{name}: at worst {worst:.1f} ms off, and within 5 ms from sixteenth {late} on;")
        print(f"  at worst {later:.1f} ms after one bar; each note came once: {is_whole}")


def osc(jack):
    with listening(jack) as (_, heard), OscDump() as dump, Sandbox(jack) as sandbox:
        sandbox.configure(
            f'[[output]]\nto = "jack:listener:in"\n[[output]]\nto = "osc:{dump.port}"'
        )
        client = sandbox.start()
        client.call("play", text="133T 500*4")
        time.sleep(500 * 15 / 133)
        wait_until(lambda: len(dump.said("note")) == 1000)
    stamps = [entry[0] for entry in dump.heard if entry[1] == "note" and entry[-1]]
    gaps = [abs(stamp - wall) for stamp, (*_, wall) in zip(stamps, heard, strict=True)]
    print(f"osc: {len(gaps)} stamps, from the same notes on jack: {spread(gaps)}")


if __name__ == "__main__":
    usual = {run.__name__: run for run in (three, jitter, changes, osc)}
    known = usual | {"link": link}
    if not set(sys.argv[1:]) <= known.keys():
        sys.exit(__doc__)
    print(f"{machine()}. Times are median / 99th percentile / worst.")
    with JackServer() as server:
        for chosen in sys.argv[1:] or usual:
            stolen = watch_hypervisor()
            known[chosen](server)
            print(f"({chosen}: a hypervisor took {stolen():.1%} of a core)", flush=True)
