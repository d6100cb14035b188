"""Remakes live-capture.svg from a real terminal in which Vim loops the live set.

Run it as `PYTHONPATH=tests python docs/capture.py`.
"""

import re
import shutil
from html import escape

from rig import ROOT
from rig.jack_server import JackServer
from rig.sandbox import Sandbox
from vim.editor import Editor

COLUMNS, ROWS = 84, 28
CELL_WIDTH, CELL_HEIGHT, MARGIN = 9, 20, 14
INK, PAPER, LABEL = "#262626", "#fbfaf6", "#e6e3d8"
SETTINGS = [
    "set termguicolors background=light",
    r'let [&t_8f, &t_8b] = ["\e[38;2;%lu;%lu;%lum", "\e[48;2;%lu;%lu;%lum"]',
    "highlight Comment guifg=#8a8a85",
    f"highlight Constant guifg={INK}",
    "highlight Identifier guifg=#1f4aa8",
    "highlight Type guifg=#2e7d4f",
    "highlight Statement guifg=#9c5a00",
    "highlight Title guifg=#b3161a cterm=bold",
    "highlight Special guifg=#6f6f6a",
    f"highlight MondrianLabel guifg=#55554f guibg={LABEL}",
    f"highlight StatusLine cterm=NONE guifg={PAPER} guibg={INK}",
]


def capture():
    with JackServer() as jack, Sandbox(jack, "synth") as sandbox:
        shutil.copy(ROOT / "examples" / "live-set.mon", sandbox.folder)
        editor = Editor("vim", sandbox, *SETTINGS, file="live-set.mon", size=(COLUMNS, ROWS))

        def with_every_colour_lit():
            screen = editor.screen("-e", "-N")
            grounds = {ground for _, _, _, _, ground, _ in runs(screen)} - {None, INK, LABEL}
            return len(grounds) == 3 and screen.count("running") == 3 and " 2:" in screen and screen

        try:
            editor.press("Gzb:%MondrianLoop<CR>")
            return editor.wait(with_every_colour_lit, "three lit parts in the second bar")
        finally:
            editor.close()


def runs(screen):
    """Yields (row, column, text, ink, ground, is bold) for each stretch of one style."""
    ink, ground, is_bold = INK, None, False
    for row, line in enumerate(screen.splitlines()):
        column = 0
        for codes, text in re.findall(r"\x1b\[([\d;]*)m|([^\x1b]+)", line):
            if text:
                yield row, column, text, ink, ground, is_bold
                column += len(text)
            for code in re.findall(r"[34]8;2;\d+;\d+;\d+|\d+", codes):
                colour = "#" + bytes(map(int, code.split(";")[2:])).hex()
                if code == "0":
                    ink, ground, is_bold = INK, None, False
                elif code == "1":
                    is_bold = True
                elif code.startswith(("38", "39")):
                    ink = INK if code == "39" else colour
                elif code.startswith(("48", "49")):
                    ground = None if code == "49" else colour


def draw(screen):
    width, height = COLUMNS * CELL_WIDTH + 2 * MARGIN, ROWS * CELL_HEIGHT + 2 * MARGIN
    grounds, words = [], []
    for row, column, text, ink, ground, is_bold in runs(screen):
        x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
        if ground:
            size = f'width="{len(text) * CELL_WIDTH}" height="{CELL_HEIGHT}"'
            grounds.append(f'<rect x="{x}" y="{y}" {size} fill="{ground}"/>')
        style = f'fill="{ink}"' + (' font-weight="bold"' if is_bold else "")
        # Each word is placed by itself, so the grid holds in any monospaced font.
        for word in re.finditer(r"\S+", text):
            left = x + word.start() * CELL_WIDTH
            words.append(f'<text x="{left}" y="{y + 15}" {style}>{escape(word[0])}</text>')
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}" font-size="15"'
            ' font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">',
            "<title>Vim looping a live set, with the sounding notes lit</title>",
            f'<rect x="2" y="2" width="{width - 4}" height="{height - 4}" fill="{PAPER}"'
            f' stroke="{INK}" stroke-width="4"/>',
            *grounds,
            *words,
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    (ROOT / "docs" / "live-capture.svg").write_text(draw(capture()))
