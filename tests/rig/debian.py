"""Debian packages that are unpacked in build/, as installing them would change the machine."""

import re
import subprocess
import tempfile
from pathlib import Path

from rig import ROOT


def _apt(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{' '.join(map(str, words))}:\n{done.stderr}"
    return done.stdout


def _unpacked(name, find_packages):
    folder = ROOT / "build" / name
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            _apt(
                "apt-get",
                "-o",
                "APT::Sandbox::User=root",
                "download",
                *find_packages(),
                cwd=scratch,
            )
            for package in list(Path(scratch).iterdir()):
                _apt("dpkg", "--extract", package, "whole", cwd=scratch)
            if not folder.exists():  # Another worker may have been quicker.
                Path(scratch, "whole").rename(folder)
    return folder


def pulseaudio():
    """Unpacks the server and what it needs. Installed, it would replace the desktop's own."""

    def lacking():
        plan = _apt("apt-get", "install", "--simulate", "--no-install-recommends", "pulseaudio")
        return {"pulseaudio", *re.findall(r"(?m)^Inst (\S+)", plan)}

    return _unpacked("pulseaudio", lacking)


def kernel():
    def newest():
        needs = _apt("apt-cache", "depends", "linux-image-amd64").split()
        return [word for word in needs[1:] if word.startswith("linux-image-")][:1]

    return _unpacked("kernel", newest)
