"""Checks the set-up, and pairs each lack with its cure."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from mondrian.checkup.survey import describe_audio, survey
from mondrian.common.errors import MondrianError
from mondrian.common.version import __version__
from mondrian.home.config import Config, config_path, load_config
from mondrian.home.socket_file import socket_path
from mondrian.player.devices.names import choose_port
from mondrian.rpc.client import Client, NoServer
from mondrian.synthesis.fluid import load_fluidsynth
from mondrian.synthesis.soundfont import check_general_midi, find_soundfont

if sys.platform == "darwin":
    _MIDI_CURE = "open Audio MIDI Setup, and see that its MIDI Studio works"
else:
    _MIDI_CURE = "load ALSA's sequencer with `sudo modprobe snd-seq`, or start JACK"
_PORT_CURE = "plug it in, or take a name from `mondrian ports`"
_PRIORITY_CURE = "optional: join a group that has rtprio in /etc/security/limits.d, often audio"
_SYNTH_CURE = "correct `soundfont` in the config"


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
    status: dict[str, Any] = {}

    def read_config() -> str:
        nonlocal config
        config = load_config().overridden(None)
        return config_path() + ("" if os.path.exists(config_path()) else " (none; it is optional)")

    basics = [
        Finding("mondrian", True, f"{__version__}, on Python {sys.version.split()[0]}"),
        _try("config", read_config, "correct it, or move it away"),
        _try(
            "server",
            partial(_server, status),
            "the next key in an editor replaces it",
            is_cured_within=True,
        ),
    ]
    # A synth that is playing is the best witness, and may hold the only sound card.
    known = {"synth": {"found": status["audio"]}} if status.get("audio") else {}
    questions = [q for q in ("synth", "outputs", "inputs", "jack", "realtime") if q not in known]
    answers = survey(*questions, soundfont=config.soundfont) | known

    def found(question: str) -> Any:
        if "lack" in answers[question]:
            raise MondrianError(answers[question]["lack"])
        return answers[question]["found"]

    synth, has_synth = _examine_synth(config, partial(found, "synth"))
    midi = _try("MIDI", lambda: f"output ports: {len(found('outputs'))}", _MIDI_CURE)
    wanted = [(f"output {t['to']}", *t["to"].partition(":")[::2]) for t in config.outputs]
    wanted += [(f"input {config.input}", "input", config.input)] if config.input else []
    lists = {"port": "outputs", "jack": "jack", "input": "inputs"}

    def port(kind: str, name: str) -> str:
        return choose_port(name, found(lists[kind]), "port")

    devices = [
        _try(title, partial(port, kind, name), _PORT_CURE) for title, kind, name in wanted if name
    ]
    findings = [*basics, *synth, midi, *devices, *_comforts(found("realtime"))]
    is_sound = (midi.ok or has_synth) and all(finding.ok for finding in basics + devices)
    return [f._replace(cure="") if f.ok else f for f in findings], is_sound


def _examine_synth(
    config: Config, audio: Callable[[], dict[str, Any]]
) -> tuple[list[Finding], bool]:
    """The findings, and whether it can be heard. It can with the wrong instruments, too."""

    def general_midi() -> str:
        check_general_midi(path := find_soundfont(config.soundfont))
        return path

    look = partial(_try, cure=_SYNTH_CURE, is_cured_within=True)
    library = look("FluidSynth", lambda: load_fluidsynth() and "installed")
    font = look("SoundFont", lambda: find_soundfont(config.soundfont))
    if not library.ok or not font.ok:
        return [library, font], False
    driver = look("audio", lambda: describe_audio(audio()))
    return [library, look("SoundFont", general_midi), driver], driver.ok


def _comforts(is_realtime: bool) -> Iterator[Finding]:
    if sys.platform == "linux":  # Elsewhere the player asks for none.
        detail = "real-time" if is_realtime else "normal"
        yield Finding("priority", is_realtime, detail, _PRIORITY_CURE)
    editors = ", ".join(name for name in ("vim", "nvim", "emacs") if shutil.which(name))
    yield Finding("editors", bool(editors), editors or "none", "install Vim, Neovim or Emacs")


def _server(status: dict[str, Any]) -> str:
    """Fills `status` in, if a server runs."""
    path = socket_path()
    try:
        with Client(path, 3) as client:
            status |= client.call("status")
    except NoServer:
        return f"none runs; an editor will start one on {path}"
    if status["version"] != __version__:
        raise MondrianError(f"version {status['version']} is running; end it with `mondrian quit`")
    return f"process {status['pid']} on {path}: {status['summary']}"
