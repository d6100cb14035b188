"""usage: alsa.py [jitter] [response]

At a receiver on ALSA's sequencer, in the tests' emulated machine. `jitter` draws build/timing.svg.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from bench import HERE, delays, grid_errors, machine, percentile, processes, spread, wait_until
from plot import plot

# isort: split
from rig.alsa_device import AlsaDevice, alsa_sandbox
from rig.guest import is_guest, run_in_guest

ROUNDS, NOTES, TEMPO = 5, 200, 133
STEP = 60 / TEMPO / 16
STOPPED, RUNNING = 0.02, 0.05
LOADS = {"Not stopped": False, "Stopped for 20 ms of each 70": True}
_FOR_THE_PLOT = "errors: "


@contextmanager
def stopping(pids):
    is_over = threading.Event()

    def stutter():
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(90))  # above every sender
        while not is_over.wait(RUNNING):
            for number, pause in ((signal.SIGSTOP, STOPPED), (signal.SIGCONT, 0)):
                for pid in pids:
                    os.kill(pid, number)
                time.sleep(pause)

    thread = threading.Thread(target=stutter)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


@contextmanager
def mondrian(sandbox, device):
    """As each sender, it gives a function that starts the notes and names its processes."""
    client = sandbox.start("--output", f"port:{device.port}")
    pids = processes(client)
    yield lambda: client.call("play", text=f"{TEMPO}T 7g 2r {NOTES}*6") and pids


@contextmanager
def mido(sandbox, device):
    words = [sys.executable, HERE / "peers.py", "mido", NOTES, TEMPO, "idle", "alsa", device.port]
    started = []

    def play():
        started.append(
            subprocess.Popen(map(str, words), env=sandbox.env, stdout=subprocess.DEVNULL)
        )
        return [started[-1].pid]

    yield play
    for process in started:
        assert process.wait() == 0


@contextmanager
def supercollider(sandbox, device):
    env = sandbox.env | {"QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_DISABLE_SANDBOX": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["sclang", "-i", "pipe"], env=env, **pipes) as sclang:

        def run(code):
            print(f'{code}; "done".toUpper.postln;', end="\x1b", file=sclang.stdin, flush=True)
            assert any("DONE" in line for line in sclang.stdout)
            return [sclang.pid]

        notes = f"type: \\midi, midiout: m, midinote: Pn(60, {NOTES}), dur: 1/16, legato: 0.5"
        try:
            run(f'MIDIClient.init; m = MIDIOut.newByName("{device.name}", "in")')
            yield lambda: run(f"Pbind(*[{notes}]).play(TempoClock({TEMPO}/60))")
        finally:
            sclang.kill()


def one_round(device, play, is_stopped):
    device.clear()
    pids = play()
    device.wait_for(lambda: device.timed, 60)
    with stopping(pids if is_stopped else []):
        time.sleep(NOTES * STEP)
    wait_until(lambda: len(device.notes) == NOTES and not device.sounding, "the last note")
    time.sleep(1.5)
    return grid_errors(device.starts, STEP)


def jitter():
    with (
        alsa_sandbox() as sandbox,
        AlsaDevice() as device,
        mondrian(sandbox, device) as ours,
        mido(sandbox, device) as midos,
        supercollider(sandbox, device) as supercolliders,
    ):
        senders = {"Mondrian": ours, "mido": midos, "SuperCollider": supercolliders}
        errors = {load: {name: [] for name in senders} for load in LOADS}
        for _ in range(ROUNDS):
            for load, is_stopped in LOADS.items():
                for name, play in senders.items():
                    errors[load][name] += one_round(device, play, is_stopped)
    for load, found in errors.items():
        tails = {name: percentile(values, 0.95) for name, values in found.items()}
        best = min(tail for name, tail in tails.items() if name != "Mondrian")
        for name, tail in tails.items():
            print(f"{load}, {name}: 95th percentile {1000 * tail:.3f} ms, ", end="")
            print(f"{tail / best:.3f} of the best peer's; {spread(found[name])}")
    print(_FOR_THE_PLOT + json.dumps(errors))


def response():
    """To the end of a sounding note, beside RtMidi, which sends with no queue."""
    endings = {
        "stop": {},
        "panic": {},
        "mute": {"name": "main"},
        "play": {"text": "{tempo 2000}"},  # What is left of the note then takes 2 ms.
    }
    for way in ("the queue", "RtMidi"):
        with alsa_sandbox() as sandbox, AlsaDevice() as device:
            if way == "RtMidi":
                (sandbox.folder / "alsa_midi.py").write_text("raise ImportError")
                sandbox.env["PYTHONPATH"] = str(sandbox.folder)
            client = sandbox.start("--output", f"port:{device.port}")
            for method, params in endings.items():
                asked = []
                device.clear()
                for _ in range(30):
                    client.call("loop", text="12T 5 990r", state="fresh")
                    time.sleep(0.3)
                    asked.append(device.now())
                    client.call(method, **params)
                    time.sleep(0.1)
                    client.call("stop")
                ends = [at for at, message in device.timed if message[0] == 0x80]
                label = "a change of tempo" if method == "play" else method
                print(f"{label}, through {way}: {spread(delays(asked, ends))}")


def take_line(line):
    if line.startswith(_FOR_THE_PLOT):
        picture = plot(json.loads(line.removeprefix(_FOR_THE_PLOT)))
        (HERE.parent / "build" / "timing.svg").write_text(picture, "utf-8")
    else:
        print(line, end="", flush=True)


if __name__ == "__main__":
    known = {run.__name__: run for run in (jitter, response)}
    if not set(sys.argv[1:]) <= known.keys():
        sys.exit(__doc__)
    if not is_guest():
        print(f"Emulated on {machine()}. Three times are median / 99th percentile / worst.")
        sys.exit(run_in_guest(sys.executable, *sys.argv, take_line=take_line))
    for chosen in sys.argv[1:] or known:
        known[chosen]()
