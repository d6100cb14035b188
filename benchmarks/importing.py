"""usage: importing.py FILE...

Imports each MIDI file, plain and with -c, and compiles both texts again. Prints what was lost, the
size of the texts and the time of the whole process; then the same for each group of files whose
names agree up to a hyphen.
"""

import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

from bench import MONDRIAN, machine
from rig.midi_files import differences, substance


def through(words, data):
    return subprocess.run([MONDRIAN, *words], input=data, capture_output=True, check=True).stdout


def measure(path):
    """Gives the notes, characters plain and with -c, seconds with -c, and what was lost."""
    data = path.read_bytes()
    plain = through(["import", path], b"")
    start = time.perf_counter()
    short = through(["import", "-c", path], b"")
    seconds = time.perf_counter() - start
    lost = {name for text in (plain, short) for name in differences(data, through(["-s"], text))}
    notes = sum(event[1][0] >= 0x90 for track in substance(data)["notes"] for event in track)
    return notes, len(plain.decode()), len(short.decode()), seconds, lost


def report(name, rows):
    notes, plain, short, seconds, lost = zip(*rows, strict=True)
    print(
        f"{name:32}{sum(notes):7,} notes{sum(plain) / max(sum(notes), 1):7.1f} characters each"
        f"   -c: {1 - sum(short) / sum(plain):4.0%} shorter, in {max(seconds):.2f} s"
        f"   lost: {', '.join(set().union(*lost)) or 'nothing'}"
    )


def compare(files):
    groups = defaultdict(list)
    for file in files:
        row = measure(file)
        report(file.name, [row])
        groups[file.name.partition("-")[0]].append(row)
    for group, members in groups.items():
        report(f"{group}: {len(members)} files", members)


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    print(machine())
    compare(map(Path, sys.argv[1:]))
