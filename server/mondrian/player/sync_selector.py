"""Opens, watches and closes what is followed. This runs on the device manager's thread."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mondrian.common.errors import MondrianError
from mondrian.common.link_extra import load_link
from mondrian.player.devices.output import Device, DeviceAbsent, DeviceContext
from mondrian.player.devices.timed_call import close_all
from mondrian.player.engine import Engine
from mondrian.player.protocol.commands import Sync
from mondrian.player.protocol.events import Notice
from mondrian.player.sync.follower import SyncFollower

Post = Callable[[Callable[[], None]], None]


class SyncSelector:
    """`post` runs a function on the music's thread, and `post_and_wait` waits for it too."""

    def __init__(self, engine: Engine, post: Post, post_and_wait: Post) -> None:
        self.command = Sync()
        self.problem: Notice | None = None  # while the input is away
        self._engine, self._post, self._post_and_wait = engine, post, post_and_wait
        self._link: Any = None
        self._input: Device | None = None

    def choose(self, command: Sync, context: DeviceContext) -> None:
        """If that fails, what was followed still is."""
        link, device, problem = None, None, None
        if command.source == "link":
            if self._link:
                return
            from mondrian.player.sync.ableton import LinkFollower, join

            link = join(load_link(), self._engine.tempo, command)
            make: Callable[..., SyncFollower] = partial(LinkFollower, link=link, command=command)
        elif command.source == "midi":
            from mondrian.player.sync.midi_clock import MidiClockFollower as make

            try:
                device = self._open(command, context)
            except DeviceAbsent as error:
                if not command.may_wait:
                    raise
                problem = "warning", f"waiting for the clock's input: {error}"
        else:
            make = SyncFollower
        self._post_and_wait(partial(self._engine.follow, make))
        self.close()
        self.command, self._link, self._input, self.problem = command, link, device, problem

    def _open(self, command: Sync, context: DeviceContext) -> Device:
        from mondrian.player.devices.ports import open_clock_input

        if not command.input_name:
            raise MondrianError(
                "following MIDI clock needs an input: name one from `mondrian ports`, "
                "with the command or as `clock_input` in the config"
            )
        return open_clock_input(command.input_name, context, self._hear)

    def _hear(self, message: bytes, seconds: float) -> None:
        self._post(partial(self._engine.hear, message, seconds))

    def check(self, context: DeviceContext) -> Notice | None:
        """Checks the clock's input, and gives a notice of any change."""
        title = f"the clock's input {self.command.input_name}"
        if self._input and not self._input.is_there():
            close_all([self._input])
            self._input, self.problem = None, ("warning", f"{title} is gone")
            return self.problem
        if self.command.source == "midi" and not self._input:
            try:
                self._input, self.problem = self._open(self.command, context), None
            except MondrianError as error:
                before, cause = self.problem, ("warning", f"{title}: {error}")
                self.problem = before if isinstance(error, DeviceAbsent) else cause
                return None if self.problem == before else self.problem
            self._post(self._engine.outputs_changed)
            return "info", f"{title} is back"
        return None

    def close(self) -> None:
        if self._link:
            self._link.enabled = False  # That says goodbye to the peers.
        close_all([self._input])
        self._link = self._input = None
