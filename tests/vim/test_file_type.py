"""What a .mon buffer has without a server."""

# A line, as its items and their syntax groups.
COLOURED = [
    ("33", "Note"),
    ("113'", "Note"),
    ("2>", "Step"),
    ("\\", "Step"),
    ("90v", "Command"),
    ("7'r", "Command"),
    ("hat", "Macro"),
    ("2hi-hat", "Macro"),
    ("thème", "Macro"),
    ("4*", "Repeat"),
    ("[", "Bracket"),
    ("|", "Bracket"),
    ("!", "Define"),
    ("$0 3 5$", "Scale"),
    ("@bass", "Part"),
    ('"a #.mon"', "Include"),
    ("{lyric", "Keyword"),
    ('# ! \\} "', "Braces"),
    ("}", "Keyword"),
    ("# 2 !", "Comment"),
]


def test_a_file_that_starts_with_a_comment_is_recognised_and_coloured(launch, silent_studio):
    line = " ".join(item for item, _ in COLOURED)
    (silent_studio.folder / "song.mon").write_text(f"# a comment\n{line}\n")
    editor = launch("let g:mondrian_check = 0")
    assert editor.eval("&filetype") == "mondrian"
    groups = editor.eval(
        "map(range(1, col([2, '$'])), {_, c -> synIDattr(synID(2, c, 1), 'name')})"
    )
    start = 0
    for item, group in COLOURED:
        end = start + len(item.encode())
        assert set(groups[start:end]) == {f"mondrian{group}"}, item
        start = end + 1


def test_keys_belong_to_the_file_type_and_can_be_switched_off(idle_editor):
    keys = "map(['<C-e>', '<F5>', '<F8>', '<LocalLeader>pp'], {_, key -> maparg(key, 'n')})"
    assert all(idle_editor.eval(keys))
    idle_editor.command("set filetype=text")
    assert not any(idle_editor.eval(keys))
    idle_editor.command("let g:mondrian_keys = 0 | edit other.mon")
    assert not any(idle_editor.eval(keys))
