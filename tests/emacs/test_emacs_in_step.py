"""The keys' timing, and playing from a bar. A bar that is waited for here never comes."""

SET = "{meter 255/1}\n\n@bass 40n 4\n\n@lead 80n 4\n"
PIECE = "600T\n@low 40n 0 + 0 + 0 + 0\n@high 80n 4*[0 +]\n"


def test_the_keys_wait_and_the_mode_line_says_for_what(emacs, device):
    emacs.open(SET.replace("255/1}", "255/1} 4T"))
    emacs.go(3)
    emacs.keys("C-c C-l")
    emacs.shows("| bass |")
    emacs.go(5)
    emacs.keys("C-c C-c")
    emacs.shows("waiting for 1:2: play")
    emacs.keys("C-u C-c C-s C-c C-e")
    device.wait_for(lambda: 80 in device.notes)
    emacs.keys("C-c C-l C-p C-p C-e 3 C-c C-c")
    emacs.said("updated bass")
    emacs.shows("waiting for bar 2: bass, lead")
    emacs.do("(setq mondrian-mute-when 'bar)")
    emacs.command("mondrian-mute", "bass")
    emacs.shows("bass, lead, mute bass")


def test_options_change_them(emacs, device):
    emacs.open(SET)
    emacs.go(3, 10)
    emacs.keys("C-c C-l")
    emacs.shows("| bass |")
    emacs.do("(setq mondrian-loop-when 'now mondrian-play-when 'bar)")
    emacs.keys("+ C-c C-c")
    device.wait_for(lambda: device.notes[-3:] == [41] * 3)
    emacs.do("(setq mondrian-play-updates nil)")
    emacs.keys("C-c C-c")
    emacs.shows("waiting for bar 2: play")


def test_from_point_and_some_bars(emacs, device):
    emacs.open(PIECE)
    emacs.go(2)
    emacs.keys("C-e C-c C-f")
    assert sorted(device.wait_for_notes(2)) == [43, 83]
    device.clear()
    emacs.command("mondrian-play-bars", "2 3")
    assert sorted(device.wait_for_notes(4)) == [41, 42, 81, 82]
    device.clear()
    emacs.command("mondrian-loop-bars", "4")
    assert sorted(device.wait_for_notes(6)[:6]) == [43] * 3 + [83] * 3
    emacs.command("mondrian-play-bars", "9")
    emacs.said("the piece has bars 1 to 4")
    emacs.command("mondrian-loop-bars", "nine")
    emacs.said("as in 9 12")
