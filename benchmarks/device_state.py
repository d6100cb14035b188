"""usage: device_state.py FILE...

Imports each MIDI file, and checks two invariants: starting at any bar leaves each channel as
playing up to there would, and `render` gets the messages that the live synthesizer does. Prints
the first faults of each file, and exits with 1 if there are any.
"""

import subprocess
import sys
from pathlib import Path

from bench import MONDRIAN
from rig.invariants import faults_in_rendering, faults_in_starting

MOST_SHOWN = 5


def faults_of(path):
    done = subprocess.run([MONDRIAN, "import", path], capture_output=True, text=True)
    if done.returncode:
        return [done.stderr.strip()]
    return faults_in_starting(done.stdout) + faults_in_rendering(done.stdout)


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    files, faulty = [*map(Path, sys.argv[1:])], 0
    for file in files:
        faults = faults_of(file)
        faulty += bool(faults)
        print(f"{file.name:32}{len(faults) or 'no':>5} faults", flush=True)
        for fault in faults[:MOST_SHOWN]:
            print(f"    {fault}")
    print(f"{len(files) - faulty} of {len(files)} files keep both invariants")
    sys.exit(bool(faulty))
