"""The help file and the manual, held against the plugin."""

import re
import shutil

from vim.editor import PLUGIN


def test_help_opens_and_its_tags_are_up_to_date(idle_editor):
    idle_editor.enter("help mondrian")
    idle_editor.wait_for("expand('%:t') ==# 'mondrian.txt'")
    copy = shutil.copytree(PLUGIN / "doc", idle_editor.folder / "doc")
    idle_editor.command("helptags doc")
    assert (copy / "tags").read_text() == (PLUGIN / "doc" / "tags").read_text()


def test_every_command_mapping_option_and_colour_has_help():
    code = "\n".join(path.read_text() for path in PLUGIN.rglob("*.vim"))
    names = {
        *(f":{name}" for name in re.findall(r"^command! .*?(Mondrian\w+)", code, re.M)),
        *re.findall(r"<Plug>\(mondrian-[a-z-]+\)", code),
        *(f"g:{name}" for name in re.findall(r"get\(g:, '(\w+)'", code)),
        *(f"hl-{name}" for name in re.findall(r"highlight default (?:link )?(Mondrian\w+)", code)),
    }
    tags = {line.split("\t")[0] for line in (PLUGIN / "doc" / "tags").read_text().splitlines()}
    assert names == {tag for tag in tags if not tag.startswith("mondrian")}
