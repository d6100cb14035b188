"""Blocks of Mondrian in an Org file."""

NOTES = """* A day's notes é🎹
Words, which are no music.
#+begin_src mondrian
  70n 990
#+end_src

#+name: faulty
#+begin_src mondrian :exports both :eval yes
  72n 5 oops
#+end_src

#+begin_src mondrian :noweb yes
  74n 5 <<faulty>>
#+end_src
"""


def open_notes(emacs, line):
    emacs.do("(setq org-confirm-babel-evaluate nil org-startup-folded nil)")
    emacs.open(NOTES, "notes.org")
    emacs.go(line)


def test_a_block_plays_and_lights_up_and_leaves_no_results(emacs, device):
    open_notes(emacs, 4)
    emacs.keys("C-c C-c")
    assert device.wait_for_notes(1) == [70]
    emacs.wait_for(lambda: emacs.marks == [("red", 4, "990")])
    assert emacs.text == NOTES


def test_a_blocks_lights_follow_an_edit_of_the_notes(silent_emacs):
    emacs = silent_emacs
    open_notes(emacs, 4)
    emacs.do('(delete-region (point) (line-end-position)) (insert "  99*(3 34)")')
    emacs.keys("C-c C-c")
    emacs.wait_for(lambda: emacs.marks)
    emacs.keys("M-< C-o")
    emacs.settle()
    for note in ["3", "34"] * 2:
        emacs.wait_for(lambda note=note: emacs.marks == [("red", 5, note)])


def test_a_blocks_problem_is_reported_at_its_place(emacs, device):
    open_notes(emacs, 8)
    emacs.keys("C-c C-c")
    emacs.said("9:9: error: unknown macro 'oops'")
    assert device.wait_for_notes(1) == [72]
    emacs.keys("M-g n")
    emacs.wait_for(lambda: emacs.place == ("notes.org", 9, 8))
    emacs.go(13)
    emacs.keys("C-c C-c")
    emacs.said("1:13: error: unknown macro 'oops'")
    assert device.wait_for_notes(3) == [72, 74, 72]
    emacs.keys("M-g n")
    emacs.wait_for(lambda: emacs.place == ("*Mondrian block*", 1, 12))


def test_exporting_plays_nothing(silent_sandbox, silent_emacs):
    emacs = silent_emacs
    open_notes(emacs, 1)
    assert "72n 5 oops" in emacs.eval("(progn (require 'ox-ascii) (org-export-as 'ascii))")
    assert emacs.eval("(not mondrian--wire)")
    assert not silent_sandbox.server_pid()


def test_a_source_buffer_plays_has_panic_and_aborts_as_org_does(emacs, device):
    open_notes(emacs, 4)
    emacs.keys("C-c '")
    emacs.shows("Panic: C-c C-z")
    emacs.keys("M-< C-d 8 C-c C-c")
    assert device.wait_for_notes(1) == [80]
    emacs.keys("C-c C-z")
    device.wait_for_silence()
    emacs.keys("C-c C-k")
    emacs.wait_for(lambda: emacs.place[0] == "notes.org")
    assert emacs.text == NOTES
