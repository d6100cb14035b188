"""The manual's recipe, in Helix in a terminal."""

import os
import re
import subprocess

import pytest

from rig import ROOT, wait_until

MANUAL = (ROOT / "docs" / "language-server.md").read_text()
SONG = "!72n 4!riff 600T\n\n{text 🎹} 16c riff\n\n50n 990\n"


class Helix:
    def __init__(self, sandbox):
        folder = sandbox.folder / "config" / "helix"
        folder.mkdir(parents=True)
        for name, text in re.findall(r"```toml helix-(\w+)\n(.*?)```", MANUAL, re.S):
            (folder / f"{name}.toml").write_text(text)
        (sandbox.folder / "it's a song.mon").write_text(SONG)
        self._sandbox = sandbox
        self.tmux("new-session", "-d", "-x", "110", "-y", "30", "hx", "it's a song.mon")

    def tmux(self, *words):
        sandbox = self._sandbox
        command = ["tmux", "-u", "-f", os.devnull, "-S", sandbox.folder / "tmux", *words]
        options = {"env": sandbox.env, "cwd": sandbox.folder, "capture_output": True, "text": True}
        return subprocess.run(command, check=True, **options).stdout

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def shows(self, text, is_shown=True):
        try:
            wait_until(lambda: (text in self.tmux("capture-pane", "-p")) == is_shown, text)
        except AssertionError as error:
            raise AssertionError(f"{error}:\n{self.tmux('capture-pane', '-p')}") from None


@pytest.fixture
def helix(sandbox):
    helix = Helix(sandbox)
    helix.shows("●")
    return helix


def test_problems_hints_hover_and_rename(helix):
    helix.shows("riff bar 1")
    helix.press("]", "d")
    helix.shows("channel 16 is outside 0..15")
    helix.press("c", "7c", "Escape")
    helix.shows("} 7c riff")
    helix.shows("●", is_shown=False)
    helix.press("g", "l", "Space", "k")
    helix.shows("riff = 72n 4")
    helix.press("Space", "r")
    helix.shows("rename-to:")
    helix.press("C-u", "theme", "Enter")
    helix.shows("4!theme")
    helix.shows("7c theme")


def test_an_action_and_the_keys_play_and_panic(helix, sandbox, device):
    helix.press("3G", "Space", "a")
    helix.shows("Play the paragraph")
    helix.press("Enter")
    assert device.wait_for_notes(1) == [72]
    helix.press("5G", "F5")
    assert device.wait_for_notes(2) == [72, 50]
    helix.press("F6")
    wait_until(lambda: sandbox.connect().call("status")["loops"], "the loop")
    helix.press("F8")
    device.wait_for_silence()
