"""Following an edit keeps the notes that it left alone, and its work grows as the text does."""

import random
import re
import sys
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mondrian.assist.buffers import Buffer
from mondrian.assist.text_diff import unchanged
from mondrian.language.model.source import Place, Source

VERSE = "".join(f"{36 + line % 60}n {line}v 2 > 3 < 4\n" for line in range(120))
EDITS = {
    "some lines": lambda text: text.replace("0n", "1n"),
    "every line": lambda text: text.replace("n ", "n 5r "),
    "a word into another that is there": lambda text: text.replace(" 3 ", " 4 "),
    "indenting": lambda text: re.sub("(?m)^", "  ", text),
    "both ends": lambda text: f"# top\n{text}# bottom\n",
    "joining": lambda text: text.replace("4\n", "4 "),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_each_note_of_a_repeated_verse_is_followed(edit):
    old, new, buffer = Source(VERSE * 5), Source(edit(VERSE * 5)), Buffer()
    buffer.update(old, {}, will_sound=True)
    buffer.update(new, {}, will_sound=False)
    were, are = ([m.start() for m in re.finditer("(?<=v )2", s.text)] for s in (old, new))
    assert [buffer.view.start_of(Place(old, start, 1)) for start in were] == are


def test_lines_that_are_deleted_and_added_far_apart_leave_the_rest():
    lines = (VERSE * 3).splitlines(keepends=True)
    old, new = "".join(lines), "".join([*lines[:5], *lines[8:300], "9\n", *lines[300:]])
    assert sum(size for *_, size in unchanged(old, new)) == len(new) - 2


TEXTS = st.text("23 \n", max_size=60)


@given(TEXTS, TEXTS)
def test_what_is_kept_is_in_both_texts_in_order(old, new):
    kept = unchanged(old, new)
    assert all(old[was : was + size] == new[now : now + size] for was, now, size in kept)
    for one, other in pairwise(kept):
        assert one.was_at + one.size <= other.was_at
        assert one.is_at + one.size <= other.is_at


def lines_run(function, *arguments):
    count, before = 0, sys.gettrace()

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        function(*arguments)
    finally:
        sys.settrace(before)
    return count


def shuffled(text):
    lines = text.splitlines(keepends=True)
    return "".join(random.Random(1).sample(lines, len(lines)))


@pytest.mark.parametrize("edit", [*EDITS.values(), shuffled], ids=[*EDITS, "shuffling"])
@pytest.mark.parametrize("verse", [VERSE, "60n 3 4\n" * 120], ids=["verse", "one line"])
def test_four_times_the_text_is_about_four_times_the_work(verse, edit):
    short, long = (lines_run(unchanged, verse * n, edit(verse * n)) for n in (2, 8))
    assert long < 6 * short
