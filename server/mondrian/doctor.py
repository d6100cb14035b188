"""Checks the set-up, and pairs each lack with its cure."""

import os
import shutil
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mondrian.config import Config, config_path, load_config
from mondrian.errors import MondrianError
from mondrian.player.devices.output import choose_port
from mondrian.rpc.client import Client, NoServer
from mondrian.socket_file import socket_path
from mondrian.soundfont import find_soundfont, load_fluidsynth
from mondrian.survey import survey
from mondrian.version import __version__

_MIDI_CURE = "load ALSA's sequencer with `sudo modprobe snd-seq`, or start JACK"
_PORT_CURE = "plug it in, or take a name from `mondrian ports`"
_PRIORITY_CURE = "optional: join a group that has rtprio in /etc/security/limits.d, often audio"


class Finding(NamedTuple):
    name: str
    ok: bool
    detail: str
    cure: str = ""


def _try(
    name: str, look: Callable[[], str], cure: str, *, is_cured_within: bool = False
) -> Finding:
    """With `is_cured_within`, an error may give its own cure, after a semicolon."""
    try:
        return Finding(name, True, look())
    except MondrianError as error:
        cause, _, own_cure = str(error).partition("; ")
        if own_cure and is_cured_within:
            return Finding(name, False, cause, own_cure)
        return Finding(name, False, str(error), cure)


def examine() -> tuple[list[Finding], bool]:
    """The findings, and whether a server could start and be heard."""
    config = Config()

    def read_config() -> str:
        nonlocal config
        config = load_config().overridden(None)
        return config_path() + ("" if os.path.exists(config_path()) else " (none; it is optional)")

    basics = [
        Finding("mondrian", True, f"{__version__}, on Python {sys.version.split()[0]}"),
        _try("config", read_config, "correct it, or move it away"),
        _try("server", _server, "the next key in an editor replaces it", is_cured_within=True),
    ]
    answers = survey("synth", "outputs", "inputs", "jack", "realtime", soundfont=config.soundfont)

    def found(question: str) -> list[str]:
        if "lack" in answers[question]:
            raise MondrianError(answers[question]["lack"])
        return list(answers[question]["found"] or ())

    try_synth = partial(_try, cure="correct `soundfont` in the config", is_cured_within=True)
    synth = [
        try_synth("FluidSynth", lambda: load_fluidsynth() and "installed"),
        try_synth("SoundFont", lambda: find_soundfont(config.soundfont)),
    ]
    if all(finding.ok for finding in synth):
        synth.append(
            try_synth("audio", lambda: "".join(found("synth")) or "the synth can be heard")
        )
    midi = _try("MIDI", lambda: f"output ports: {len(found('outputs'))}", _MIDI_CURE)
    wanted = [(f"output {t['to']}", *t["to"].partition(":")[::2]) for t in config.outputs]
    wanted += [(f"input {config.input}", "input", config.input)] if config.input else []
    questions = {"port": "outputs", "jack": "jack", "input": "inputs"}

    def port(kind: str, name: str) -> str:
        return choose_port(name, found(questions[kind]), "port")

    devices = [
        _try(title, partial(port, kind, name), _PORT_CURE) for title, kind, name in wanted if name
    ]
    is_granted = answers["realtime"]["found"]
    editors = [name for name in ("vim", "nvim", "emacs") if shutil.which(name)]
    comforts = [
        Finding("priority", is_granted, "real-time" if is_granted else "normal", _PRIORITY_CURE),
        Finding(
            "editors", bool(editors), ", ".join(editors) or "none", "install Vim, Neovim or Emacs"
        ),
    ]
    findings = [
        f._replace(cure="") if f.ok else f for f in (*basics, *synth, midi, *devices, *comforts)
    ]
    can_sound = midi.ok or all(finding.ok for finding in synth)
    return findings, can_sound and all(finding.ok for finding in basics + devices)


def _server() -> str:
    path = socket_path()
    try:
        with Client(path, 3) as client:
            status = client.call("status")
    except NoServer:
        return f"none runs; an editor will start one on {path}"
    if status["version"] != __version__:
        raise MondrianError(f"version {status['version']} is running; end it with `mondrian quit`")
    return f"process {status['pid']} on {path}: {status['summary']}"
