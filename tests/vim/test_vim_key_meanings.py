"""The server says what a key means. These run in Vim and in Neovim."""

import pytest

from rig.older_server import older_server
from vim.editor import EDITORS

pytestmark = pytest.mark.parametrize("kind", EDITORS)


def wait_for_loops(editor, *names):
    loops = "get(mondrian#status#latest(), 'loops', [])"
    editor.wait(lambda: tuple(loop["name"] for loop in editor.eval(loops)) == names, names)


def test_looping_a_selection_of_everything_ends_a_deleted_part(editor):
    editor.write("@a 600T 2\n@b 2\n@c 2\n@d 2\n@e 2")
    editor.press("ggVG<F6>")
    wait_for_loops(editor, *"abcde")
    for left, keys in [
        ("abcd", "ggVG<F6>"),
        ("abc", "gg0vG$<F6>"),
        ("ab", "ggVG:MondrianLoop<CR>"),
        ("a", ":%MondrianLoop<CR>"),
    ]:
        editor.press(f"Gdd{keys}")
        wait_for_loops(editor, *left)


def test_a_block_from_corner_to_corner_ends_no_part(editor):
    editor.write("@a 600T 2\n          @b 2\n@c 2")
    editor.enter("%MondrianLoop")
    wait_for_loops(editor, *"abc")
    editor.command("let g:mondrian_loop_when = 'now'")
    editor.press("Gfcrdgg$<C-v>G0<F6>")
    wait_for_loops(editor, *"abcd")


def test_the_paragraph_that_the_server_took_flashes(idle_editor):
    idle_editor.write("2\n\né 3\n4\n\n5")
    idle_editor.command("let g:flashed = []")
    # The editor itself watches, as the flash is soon over.
    lit = "filter(range(1, 6), {_, row -> screenattr(row, 1) != screenattr(2, 1)})"
    watch = f"execute('redraw | let g:flashed = empty(g:flashed) ? {lit} : g:flashed')"
    idle_editor.command(f"syntax off | call timer_start(5, {{_ -> {watch}}}, {{'repeat': -1}})")
    idle_editor.press("5G<C-e>")
    assert idle_editor.wait_for("g:flashed") == [3, 4]


def test_an_older_server_is_named_as_the_cause(launch, silent_sandbox):
    with older_server(silent_sandbox):
        editor = launch()
        editor.wait_for_message("the server is older")
        editor.write("2")
        editor.command("messages clear")
        editor.press("<C-e>")
        editor.wait_for_message("the server is older")
