"""The keys' timing, and playing from a bar. A bar that is waited for here never comes."""

SET = "{meter 255/1}\n\n@bass 40n 4\n\n@lead 80n 4"
PIECE = "600T\n@low 40n 0 + 0 + 0 + 0\n@high 80n 4*[0 +]"


def waiting(client):
    return [(w["what"], w["name"], w["beat"] == 1) for w in client.call("status")["waiting"]]


def test_the_keys_wait_and_the_status_line_says_for_what(editor, sandbox, device):
    editor.write(SET.replace("255/1}", "255/1} 4T"))
    editor.press("3G<F6>")
    device.wait_for_notes(1)
    editor.wait_for_screen("| bass |")
    editor.press("5G<C-e>")
    editor.wait_for_screen("waiting for 1:2: play")
    editor.enter("MondrianStop! | MondrianPlay")
    device.wait_for(lambda: 80 in device.notes)
    editor.press("<F6>3Gf0r1<C-e>")
    editor.wait_for_screen("waiting for bar 2: bass, lead")
    editor.command("let g:mondrian_mute_when = 'bar'")
    editor.enter("MondrianMute bass")
    editor.wait_for_screen("bass, lead, mute bass")


def test_a_narrow_window_keeps_the_bar_and_what_waits(launch, device):
    editor = launch(size=(60, 10))
    editor.write(SET.replace("255/1}", "255/1} 4T"))
    editor.press("3G<F6>5G<F6>")
    editor.wait_for_screen("4 bpm | 1:1 | waiting for bar 2: lead")


def test_options_change_them(editor, sandbox, device):
    editor.write(SET)
    editor.press("3G<F6>")
    editor.wait_for_screen("| bass |")
    editor.command("let [g:mondrian_loop_when, g:mondrian_play_when] = ['now', 'bar']")
    editor.press("f0r1<C-e>")
    device.wait_for(lambda: device.notes[-3:] == [41] * 3)
    editor.command("let g:mondrian_play_updates = 0")
    editor.press("<C-e>")
    client = sandbox.connect()
    editor.wait(lambda: waiting(client) == [("play", None, True)], "a play for the next bar")
    editor.command("let g:mondrian_loop_when = 'soon'")
    editor.press("<F6>")
    editor.wait_for_message("it takes pass, now, beat, bar")


def test_from_the_cursor_and_some_bars(editor, device):
    editor.write(PIECE)
    for keys, notes in [("2G$\\f", [43, 83]), (":MondrianPlayBars 2 3<CR>", [41, 42, 81, 82])]:
        device.clear()
        editor.press(keys)
        assert sorted(device.wait_for_notes(len(notes))) == notes
    device.clear()
    editor.enter("MondrianLoopBars 4")
    assert sorted(device.wait_for_notes(6)[:6]) == [43] * 3 + [83] * 3
    editor.enter("MondrianPlayBars 9")
    editor.wait_for_message("the piece has bars 1 to 4")
    editor.enter("MondrianLoopBars nine")
    editor.wait_for_message("as in 9 12")
