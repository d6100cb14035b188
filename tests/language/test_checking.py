"""The check that the editors ask for while typing."""

from pathlib import Path

import pytest

from mondrian.assist.checking import problems_in
from mondrian.language.editing.text import Text
from mondrian.language.model.problems import Refused
from mondrian.language.model.source import Source


def messages(text):
    try:
        problems = problems_in(Text(Source(text)))
    except Refused as refusal:
        problems = refusal.problems
    return [problem.message for problem in problems]


def test_an_included_file_that_changes_comes_or_goes_is_noticed():
    def beginnings():
        return [message[:12] for message in messages('"key.mon"\n' + "2\n" * 500)]

    assert beginnings() == ["cannot find "]
    for key, expected in ((70, []), (200, ["note 200 is "])):
        Path("key.mon").write_text(f"{key}n")
        assert beginnings() == expected
    Path("key.mon").unlink()
    assert beginnings() == ["cannot find "]


LIMITS = {
    "events": "20000*4",
    "commands": "[> & 200000*>]",
    "ticks": "199990r",
    "levels": "(" * 20,
    "problems": "§" * 30,
}


@pytest.mark.parametrize("line", LIMITS.values(), ids=LIMITS)
def test_a_limit_that_only_all_the_lines_together_reach(line):
    last = messages(f"{line}\n" * 60)[-1]
    assert "limit of" in last or "the rest are not shown" in last


def test_one_more_parenthesis_around_the_deepest_nesting():
    deepest = "(" * 1000 + ")" * 1000
    assert messages(f"2\n{deepest}\n") == []
    assert "1,000 levels" in messages(f"(\n{deepest}\n")[-1]


def test_a_library_that_was_included_twice_and_is_now_included_once():
    for first_line in ('"gm.mon"', '"gm.mon" 2', "2"):
        assert messages(f'{first_line}\n"gm.mon"\nflute\n') == []
