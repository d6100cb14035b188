"""usage: checking.py

A check after one line of 5,000 is edited, beside a whole check by the compiler, in turn.
"""

import gc
import random
import time
from statistics import median

from bench import machine, percentile, tune
from mondrian import assist
from mondrian.language.passage import Memory
from mondrian.language.proofreader import whole_check
from mondrian.language.source import Source
from mondrian.language.text import Text

LINES, EDITS = 5_000, 40


def song(chance):
    """Eight parts with macros, chords and patterns. Each paragraph names its first note."""
    items = [
        "riff",
        "3 > 3 <",
        "[2 | 2> 2] 2<",
        "3,8*4",
        "`x.X.`4",
        "[3 & 4 4]",
        "(90v 7> 2)",
        "2r",
    ]
    lines = ['"gm.mon"', "!4 > 4 > 4 2< 4!riff"]
    while len(lines) < LINES:
        if len(lines) % 625 == 2:
            lines.append(f"@part{len(lines)} {chance.randrange(100)}P")
        elif len(lines) % 8 == 0:
            lines.append(f"{chance.randrange(48, 72)}n # a new phrase")
        else:
            lines.append(" ".join(chance.choices(items, k=3)))
    return lines


def compare(name, lines, additions, chance):
    memory, ratios, edits, wholes = Memory(), [], [], []
    assist.check(Text(Source("\n".join(lines))), memory)
    for _ in range(EDITS):
        at = chance.randrange(2, LINES)
        edited = [*lines[:at], f"{chance.choice(additions)} {lines[at]}", *lines[at + 1 :]]
        for version in (edited, lines):  # The edit, and then its undoing.
            text = "\n".join(version)
            start = time.perf_counter()
            found = assist.check(Text(Source(text)), memory)
            middle = time.perf_counter()
            expected = whole_check(Source(text), "")
            edits.append(middle - start)
            wholes.append(time.perf_counter() - middle)
            ratios.append(edits[-1] / wholes[-1])
            assert list(map(str, found)) == list(map(str, expected))
    print(
        f"{name}: {1000 * median(edits):.1f} ms against {1000 * median(wholes):.0f} ms; "
        f"ratio {median(ratios):.3f}, at the 95th percentile {percentile(ratios, 0.95):.3f}"
    )


if __name__ == "__main__":
    print(machine())
    gc.disable()  # as in the server
    assist.checking._QUIET = 3600  # The typing never pauses.
    seeded, plain = random.Random(1), tune(8 * LINES).splitlines()
    compare("plain notes", plain, ["2", "0r", "oops", "(200v 2)", "(", "§"], seeded)
    compare("a song", song(seeded), ["2", ">", "rif", "(200v 2)", "[2 &", "3,8*4"], seeded)
    compare("plain notes, all below transposed", plain, [">"], seeded)
