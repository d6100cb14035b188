"""A desktop's sound server, in a sandbox. Its sinks are `speakers`, the default, and `phones`."""

import os
import re
import signal
import subprocess

from rig import DEADLINE, debian, wait_until
from rig.audio_capture import AudioCapture

SINKS = ("speakers", "phones")


class Desktop:
    def __init__(self, sandbox):
        self.sandbox = sandbox
        self._servers = []

    def _launch(self, *words, **env):
        with (self.sandbox.folder / "desktop.log").open("a") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self._servers.append(subprocess.Popen(words, env=self.sandbox.env | env, **options))

    def _try(self, *words):
        words = list(map(str, words))
        options = {"capture_output": True, "text": True, "timeout": DEADLINE}
        return subprocess.run(words, env=self.sandbox.env, **options)

    def run(self, *words):
        done = self._try(*words)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def _wait_for(self, *words):
        try:
            wait_until(lambda: self._try(*words).returncode == 0, words[0])
        except AssertionError as error:
            log = (self.sandbox.folder / "desktop.log").read_text()
            raise AssertionError(f"{error}:\n{log}") from None

    def choose_sink(self, sink):
        self._wait_for("pactl", "set-default-sink", sink)
        wait_until(lambda: self.run("pactl", "get-default-sink").strip() == sink, "the sink")

    def listen(self, sink="speakers"):
        """Records in blocks of 1,024 samples, which are whole periods and ask for no short one."""
        words = ["parec", "--device", f"{sink}.monitor", "--latency=4096"]
        return AudioCapture(
            [*words, "--format=float32le", "--rate=48000", "--channels=1"], self.sandbox.env
        )

    def send_signal(self, number):
        for server in reversed(self._servers):
            server.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        self.send_signal(signal.SIGCONT)
        self.send_signal(number)
        while self._servers:
            self._servers.pop().wait(DEADLINE)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class PulseAudio(Desktop):
    def unplug(self, sink):
        self.run("pactl", "unload-module", SINKS.index(sink))

    def start(self):
        root = debian.pulseaudio()
        (modules,) = root.glob("usr/lib/pulse-*/modules")
        libraries = [modules, *root.glob("usr/lib/*-gnu"), *root.glob("usr/lib/*/pulseaudio")]
        script = self.sandbox.folder / "default.pa"
        sinks = (f"module-null-sink sink_name={sink} rate=48000 norewinds=1" for sink in SINKS)
        script.write_text(
            "".join(f"load-module {m}\n" for m in (*sinks, "module-native-protocol-unix"))
        )
        self._launch(
            *(root / "usr/bin/pulseaudio", "-n", "--file", script, "--dl-search-path", modules),
            *("--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"),
            LD_LIBRARY_PATH=os.pathsep.join(map(str, libraries)),
        )
        self.choose_sink(SINKS[0])


class PipeWire(Desktop):
    """It runs with WirePlumber and pipewire-pulse, as on a desktop, but no hardware or D-Bus."""

    def __init__(self, sandbox):
        super().__init__(sandbox)
        sandbox.env["DISABLE_RTKIT"] = "1"
        sinks = " ".join(
            "{ factory = adapter args = { factory.name = support.null-audio-sink "
            f"node.name = {sink} media.class = Audio/Sink audio.position = [ FL FR ] }} }}"
            for sink in SINKS
        )
        self._configure("pipewire/pipewire.conf.d/sinks.conf", f"context.objects = [ {sinks} ]")
        if re.search(r" 0\.4\.", self.run("wireplumber", "--version")):
            self._configure("wireplumber/bluetooth.lua.d/90-enable-all.lua", "")
            off = [f"{kind}_monitor.enabled = false" for kind in ("alsa", "v4l2", "libcamera")]
            off.append('default_access.properties["enable-flatpak-portal"] = false')
            self._configure("wireplumber/main.lua.d/60-bare.lua", "\n".join(off))
        else:
            parts = ["support.dbus", "support.logind"]
            parts += [f"hardware.{kind}" for kind in ("audio", "bluetooth", "video-capture")]
            off = " ".join(f"{part} = disabled" for part in parts)
            profile = f"wireplumber.profiles = {{ main = {{ {off} }} }}"
            self._configure("wireplumber/wireplumber.conf.d/bare.conf", profile)

    def _configure(self, name, text):
        path = self.sandbox.folder / "config" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def start(self):
        self._launch("pipewire")
        self._wait_for("pw-cli", "info", "0")
        self._launch("wireplumber")
        self._launch("pipewire-pulse")
        self.choose_sink(SINKS[0])

    def unplug(self, sink):
        self.run("pw-cli", "destroy", sink)

    def stand_in_for_jack(self):
        """From now on, all that starts in the sandbox runs as under `pw-jack`."""
        path = self.run("pw-jack", "printenv", "LD_LIBRARY_PATH").strip()
        self.sandbox.env |= {"LD_LIBRARY_PATH": path, "JACK_DEFAULT_SERVER": "pipewire-0"}

    def force(self, setting, value):
        """Changes `rate` or `quantum` under the running clients."""
        self.run("pw-metadata", "-n", "settings", 0, f"clock.force-{setting}", value)
