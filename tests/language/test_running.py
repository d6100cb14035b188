"""The tables and the options through which every text is run."""

import subprocess
import sys
from contextlib import suppress

import pytest

import mondrian
from mondrian import assist
from mondrian.assist import bar_numbers
from mondrian.language.compile.compiler import compile_sources
from mondrian.language.editing.checkpoint_cache import CheckpointCache
from mondrian.language.editing.prefix import Prefix
from mondrian.language.editing.selection import Selection, SessionState
from mondrian.language.editing.text import Text, read_buffer
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.source import Source
from mondrian.language.model.time import BEAT
from mondrian.language.patterns.table import FORMS, form_token
from mondrian.language.runtime.options import RunOptions
from mondrian.language.syntax.lexer import lexer_for


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_form_is_one_item_and_its_example_plays_and_is_described(form):
    assert lexer_for("").items(form.sample, 0, len(form.sample), 99) == [form.sample]
    assert form_token(form.sample).form is form
    score = mondrian.read(form.example)
    assert score.problems == []
    assert any(event.beats for event in score.events)
    text = Text(Source(form.example))
    whole = read_buffer(text, {}, ProblemLog())
    start = whole.starts[[token.form for token in whole.tokens].index(form)]
    assert assist.describe(text, start, {})[0]


def test_a_plain_text_loads_no_forms_and_nothing_slow():
    slow = ("mondrian.language.patterns", "dataclasses", "typing")
    script = (
        "import sys, mondrian; before = set(sys.modules); mondrian.read('!2!m 2*[m | > m]'); "
        f"print(*(name for name in set(sys.modules) - before if name.startswith({slow})))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_options_are_frozen():
    with pytest.raises(AttributeError, match="is_live"):
        RunOptions().is_live = True


@pytest.mark.parametrize("form", ["`.x`3", "`_x`[3]", "1,2,1*3", "1,2,1*(> 3)"])
def test_a_form_that_begins_with_a_silent_step_has_its_time(form):
    text = Text(Source(f"0\n{form}"))
    assert [bar for _, bar in bar_numbers.of_lines(text, 0, 99)] == ["bar 1", "bar 2"]
    selection = Selection(text, "fresh", SessionState())
    assert selection.time_of(2, selection.run()) == 4 * BEAT


class GiveWay(Exception):
    pass


def raising_at(count):
    polls = iter(range(count, -1, -1))

    def poll(*_):
        if not next(polls):
            raise GiveWay

    return poll


@pytest.mark.parametrize(
    ("stage", "text"),
    [
        ("reading", "> " * 100_000),
        ("reading", f"!{'> ' * 100_000}!unused"),
        ("reading", "!!m " * 10_000),
        ("running", "100000*>"),
        ("running", f"[2 & {'> ' * 100_000}]"),
        ("running", f"!!m {'m ' * 100_000} 9999999*>"),
        ("running", "11*0..4095b 320r"),
    ],
    ids=["items", "a macro", "definitions", "a repeat", "sizing an item", "sizing", "glides"],
)
def test_every_kind_of_long_work_is_polled(stage, text):
    stages = []
    with suppress(mondrian.Refused):
        compile_sources([Source(text)], progress=lambda stage, _: stages.append(stage))
    assert stages.count(stage) >= 10


def test_giving_way_at_any_poll_leaves_nothing_behind():
    source = Source('"gm.mon" !> 2*4!m\n' + "(m ^[3 < 3] 1,2*m) 5P +\n-\n" * 200 + "+ 2")
    end, cache = len(source.text), CheckpointCache()

    def outcomes(poll):
        yield mondrian.to_midi(compile_sources([source], progress=poll))
        above = Prefix(Text(source), end, {}, cache, poll).checkpoint
        yield above.state.note, above.clock, len(above.settings)

    expected = list(outcomes(lambda *_: None))
    for count in range(1_000):
        cache = CheckpointCache()
        with suppress(GiveWay):
            list(outcomes(raising_at(count)))
            break
        assert list(outcomes(lambda *_: None)) == expected
    assert count > 5
