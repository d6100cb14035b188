"""The wheel, in a fresh environment outside the checkout.

INSTALL_PYTHON names another Python to install it for, and INSTALL_FROM another thing to install,
such as a git URL.
"""

import os
import pty
import select
import shutil
import subprocess
import sys
import sysconfig
from functools import partial

import mido
import pytest

from rig import ROOT, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.early, pytest.mark.timeout(600)]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "my café"
    # By way of the source distribution, so that a file missing from either shows.
    subprocess.run([sys.executable, "-m", "build", "-o", folder / "dist", ROOT], check=True)
    python = os.environ.get("INSTALL_PYTHON", sys.executable)
    subprocess.run([python, "-m", "venv", folder / "env"], check=True)
    what = os.environ.get("INSTALL_FROM") or next((folder / "dist").glob("*.whl"))
    pip = [folder / "env/bin/pip", "install", "--quiet", "--only-binary", ":all:"]
    subprocess.run([*pip, what], check=True)
    return folder / "env/bin/mondrian"


def test_it_compiles_with_a_library_include(installed, tmp_path):
    (tmp_path / "a.mon").write_text('"gm.mon" flute 2')
    subprocess.run([installed, "compile", "-s", "a.mon"], cwd=tmp_path, check=True)
    assert next(iter(mido.MidiFile(tmp_path / "a.mid"))).bytes() == [0xC0, 73]


@pytest.mark.parametrize(
    ("editor", "key"), [("vim", b"\x05"), ("nvim", b"\x05"), ("emacs -nw", b"\x03\x03")]
)
def test_edit_plays_from_each_editor(installed, sandbox, device, editor, key):
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(f for f in folders if f != sysconfig.get_path("scripts"))
    assert shutil.which(editor.split()[0], path=path)
    song = sandbox.folder / "-my 'song' |%#.mon"
    song.write_text('"gm.mon" 72n 4 > 4\n')
    sandbox.calm_emacs()
    keyboard, terminal = pty.openpty()
    words = [installed, "edit", "--editor", editor, song]
    env, screen = {**sandbox.env, "PATH": path, "TERM": "vt100"}, bytearray()

    def shown():
        while select.select([keyboard], [], [], 0)[0]:
            screen.extend(os.read(keyboard, 65536))
        return bytes(screen)

    with subprocess.Popen(
        words, env=env, cwd="/", preexec_fn=partial(os.login_tty, terminal)
    ) as process:
        try:
            wait_until(lambda: b"gm.mon" in shown(), "the song on the screen")
            os.write(keyboard, key)
            wait_until(lambda: shown() and len(device.notes) == 2, "the notes")
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)
            print(screen[-2000:])
    assert device.notes == [72, 74]
