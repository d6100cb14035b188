"""usage: language_server.py [--short]

Times `mondrian lsp` from its start to its first answer, and from an edit in 5,000 lines to its
problems.
"""

import random
import subprocess
import sys
import time
from contextlib import closing

from bench import IS_SHORT, Sandbox, chosen_names, machine, spread
from rig.language_client import LanguageClient, between

LINES = 5_000
STARTS, TYPOS = (7, 12) if IS_SHORT else (15, 50)


def song(chance):
    """Writes eight parts with macros, chords and patterns. A paragraph names its first note."""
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


def timed(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def first_answers(sandbox):
    """Gives the seconds to `initialize`, and to the first document's problems."""
    start = time.perf_counter()
    with closing(LanguageClient(sandbox)) as client:
        client.begin()
        first = time.perf_counter() - start
        assert client.open("2 oops")
        second = time.perf_counter() - start
    client.process.wait()
    return first, second, timed(subprocess.run, [sys.executable, "-c", "pass"])


def edits(sandbox, is_decorated):
    """Each is a typo, or its mending. A decorating editor asks for colours and hints after each."""
    chance, times = random.Random(1), []
    with closing(LanguageClient(sandbox)) as client:
        client.begin()
        whole = timed(client.open, "\n".join(song(chance)))
        for _ in range(TYPOS):
            line = chance.randrange(2, LINES)
            for end, text in ((0, "rif "), (4, "")):
                change = {"range": between((line, 0), (line, end)), "text": text}
                start = time.perf_counter()
                problems = client.change(change)
                times.append(time.perf_counter() - start)
                assert len(problems) == bool(text)
                if is_decorated:
                    view = {"textDocument": {"uri": client.uri}}
                    view["range"] = between((line, 0), (line + 50, 0))
                    client.start("textDocument/semanticTokens/range", **view)
                    client.start("textDocument/inlayHint", **view)
                    time.sleep(0.15)
    return whole, times


if __name__ == "__main__":
    chosen_names(__doc__, ())
    print(machine(), "\nmedian / 99th percentile / worst")
    with Sandbox() as sandbox:
        sandbox.env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        rounds = zip(*(first_answers(sandbox) for _ in range(STARTS)), strict=True)
        for name, times in zip(
            ("first answer", "first problems", "bare Python"), rounds, strict=True
        ):
            print(f"{name}: {spread(times)}")
        for is_decorated in (False, True):
            whole, times = edits(sandbox, is_decorated)
            name = "an edit, while colours and hints are made" if is_decorated else "an edit"
            print(f"{name}: {spread(times)}; opening took {1000 * whole:.0f} ms")
