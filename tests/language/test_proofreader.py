"""A check after an edit finds what the compiler would, and leaves most of the text alone."""

import random
from pathlib import Path

import pytest

from mondrian import assist
from mondrian.language import slips
from mondrian.language.interpreter import Interpreter
from mondrian.language.passage import Memory
from mondrian.language.problems import Refused
from mondrian.language.proofreader import Proofreader, whole_check
from mondrian.language.reader import Reader
from mondrian.language.source import Source
from mondrian.language.text import Text

SOUND = ["2", "3", "0r", "30>", "25<", "60n", "5P", "6P", "1c", "3t", "h", "N", "h 2r N", "3w", "/"]
SOUND += ["s", "# !\n", "2*(>\n3\n>)", "[2\n|\n3]", "(40> 2)", "48R", "7'", "{meta 21 01}"]
SOUND += ["50%", "3h", "0~70>", "{seed 3}", "{meter 1/4}", "{swing 70}", "[>\n&& 200n\n&& 9V]"]
SOUND += ["(16c ? 2)", "`x.`>", "2=\n>", "[3:\n2 &\n4]", "$0\n7$", "c1", "@a", "@b", "@k"]
MACROS = ["!> 3!m", "!4\n200v!m", "!4 oops!m", "m", "m", "!m m!twice", "twice", "!7+!a1", "a1"]
MACROS += ["!9P!c", "2c", "!h!m", "!| 2!m", "!) (!m", "![2 & oops]!m", "(!17c!m m)", "!c 1!m"]
MACROS += ['"near.mon"', '"parts.mon"', '"notes.mon"', "C4", '"absent.mon"', '"song.mon"']
OPEN_ENDED = ["(", ")", "[", "|", "]", "2*(", "2*", "§", "$0", "7$", "!", "!m", "!!"]
OPEN_ENDED += ["&", "&&", "?", "2:", "^[", "0..9V (", "`x_`[", "9,3*", "{", "9999999990r"]


def spelled(check, source):
    try:
        problems = check(source)
    except Refused as refusal:
        problems = refusal.problems
    return [
        (str(p), [(w.source is source, w.start, w.size) for w in (p.place, p.place.outermost())])
        for p in problems
    ]


@pytest.mark.parametrize("seed", range(24))
def test_after_any_edits(monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(slips, "SHORTEST", chance.choice([1, 4, 12]))
    Path("near.mon").write_text("!70>!m 2 § 300v !+!g")
    Path("parts.mon").write_text('@b 2 "near.mon" @a 3')
    words = ["\n"] * 90 + SOUND * 3 + MACROS * (seed % 4) + OPEN_ENDED * (seed % 3)
    for _ in range(12):
        text, reader = chance.choices(words, k=50), Proofreader("song.mon", "")
        for _ in range(15):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.randrange(3)] = chance.choices(words, k=chance.randrange(3))
            source = Source(" ".join(text).replace("\n ", "\n"), "song.mon")
            whole = spelled(lambda source: whole_check(source, ""), source)
            assert spelled(reader.check, source) == whole, source.text


@pytest.fixture
def work(monkeypatch):
    """The characters read and the words run."""
    done, read, go_through = {"read": 0, "run": 0}, Reader.read, Interpreter.go_through

    def reading(reader, source, *rest, **options):
        done["read"] += len(source.text)
        return read(reader, source, *rest, **options)

    def running(music, phrase, first, end):
        done["run"] += end - first
        go_through(music, phrase, first, end)

    monkeypatch.setattr(Reader, "read", reading)
    monkeypatch.setattr(Interpreter, "go_through", running)
    return done


LINES = [f"({40 + number % 30}n 4 > riff 3 [4 | 2> 4] h 3r N)" for number in range(1000)]
SHAPES = {
    "a line": lambda lines: lines,
    "a stack": lambda lines: ["[(", *lines[:300], ") | (", *lines[300:], ")]"],
    "parts": lambda lines: ["@a", *lines[:300], "@b", *lines[300:600], "@a", *lines[600:]],
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("at", [0, 400, 999])
@pytest.mark.parametrize("line", ["0r", "rif", "(200v 0)", "[2 &", "2*(", "!2!new", "("])
def test_an_edit_of_one_line_is_a_small_part_of_the_work(work, shape, at, line):
    def source(lines):
        return Source("\n".join(['"gm.mon" !4 4!riff', *shape(lines)]))

    reader = Proofreader(None, "")
    assert reader.check(source(LINES)) == []
    first, edited = dict(work), source([*LINES[:at], line, *LINES[at + 1 :]])
    found = spelled(reader.check, edited)
    if line in ("0r", "rif", "(200v 0)", "!2!new") or shape is SHAPES["a line"]:
        # In the others an open bracket takes the next one's closer, or hides an `@`.
        assert work["read"] < 1.05 * first["read"]
        assert work["run"] < 1.05 * first["run"]
    assert found == spelled(lambda source: whole_check(source, ""), edited)


def test_an_included_file_that_changes_comes_or_goes_is_noticed():
    memory, text = Memory(), Text(Source('"key.mon"\n' + "2\n" * 500))

    def messages():
        return [problem.message[:12] for problem in assist.check(text, memory)]

    assert messages() == ["cannot find "]
    for key, expected in ((70, []), (200, ["note 200 is "])):
        Path("key.mon").write_text(f"{key}n")
        assert messages() == expected
    Path("key.mon").unlink()
    assert messages() == ["cannot find "]


LIMITS = {
    "events": "20000*4",
    "commands": "[> & 200000*>]",
    "ticks": "199990r",
    "levels": "(" * 20,
    "problems": "§" * 30,
}


@pytest.mark.parametrize("line", LIMITS.values(), ids=LIMITS)
def test_a_limit_that_only_all_the_lines_together_reach(monkeypatch, line):
    monkeypatch.setattr(slips, "SHORTEST", 1)
    source = Source(f"{line}\n" * 60)
    found = spelled(Proofreader(None, "").check, source)
    assert found == spelled(lambda source: whole_check(source, ""), source)
    assert "limit of" in found[-1][0] or "the rest are not shown" in found[-1][0]


def test_one_more_parenthesis_around_the_deepest_nesting(monkeypatch):
    monkeypatch.setattr(slips, "SHORTEST", 1)
    reader, deepest = Proofreader(None, ""), "(" * 1000 + ")" * 1000
    assert reader.check(Source(f"2\n{deepest}\n")) == []
    with pytest.raises(Refused, match="1,000 levels"):
        reader.check(Source(f"(\n{deepest}\n"))


def test_a_library_that_was_included_twice_and_is_now_included_once(monkeypatch):
    monkeypatch.setattr(slips, "SHORTEST", 1)
    reader = Proofreader(None, "")
    for first_line in ('"gm.mon"', '"gm.mon" 2', "2"):
        assert reader.check(Source(f'{first_line}\n"gm.mon"\nflute\n')) == []
