"""The server's picture of the player: what it was given, what it last said, and its successor."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from mondrian.config import Config, Table
from mondrian.errors import MondrianError
from mondrian.live.link import Launch, Link, Message
from mondrian.live.recorder import Recorder
from mondrian.live.takes import Take
from mondrian.log import log, log_path

Notice = tuple[str, str]  # severity and message

_TIME_TO_ANSWER = 5
_TIME_TO_CONNECT = 30
_CRASHES_BEFORE_GIVING_UP_LOOPS = 5
_CRASH_MEMORY = 5  # seconds


class PlayerGone(MondrianError):
    def __init__(self) -> None:
        super().__init__(f"the player stopped unexpectedly; {log_path()} may say why")


class Answer:
    def __init__(self, link: Link) -> None:
        self.report: Message | None = None
        self.has_come = threading.Event()
        self._link = link

    def wait(self, seconds: float = _TIME_TO_ANSWER) -> Any:
        if not self.has_come.wait(seconds):
            self._link.kill()
            self.has_come.wait(seconds)
        if self.report is None:
            raise PlayerGone
        if "error" in self.report:
            raise MondrianError(self.report["error"])
        return self.report["result"]


class Stage:
    def __init__(self, launch: Launch, config: Config) -> None:
        self.state: Message = {}
        self.recorder = Recorder()
        self.notices: list[Notice] = []  # about the outputs as they stand
        # Called from the link's thread, which must never wait for the player.
        self.on_state: Callable[[], None] = lambda: None
        self.on_notice: Callable[[Notice], None] = lambda notice: None
        self.on_lit: Callable[[list[tuple[int, int]]], None] = lambda lit: None
        self.on_key: Callable[[bytes], None] = lambda message: None
        self._launch = launch
        self._config = config
        self._takes: dict[int, tuple[int, Take]] = {}  # by serial, with the order that sent it
        self._keys: set[tuple[int, int]] = set()  # every key that the player may have down
        self._peers: dict[str, list[str]] = {}  # what its devices are connected to
        self._answers: dict[int, Answer] = {}
        self._numbers = count(1)
        self._wire = threading.RLock()
        self._is_ready = threading.Event()
        self._is_closing = self._is_restarting = self._sends_lights = False
        self._crashes: list[float] = []
        self._link = launch(self._take_in, self._player_ended)

    @property
    def player_pid(self) -> int:
        return self._link.pid

    def open(self) -> None:
        """Raises what stopped the devices from opening."""
        self._set_up()
        self._is_ready.set()

    def _set_up(self) -> None:
        self._connect(self._config)
        if self._config.realtime:
            self._send({"do": "hasten"}).wait()
        self._send({"do": "lights", "on": self._sends_lights}).wait()

    def _connect(self, config: Config) -> None:
        order: Message = {"do": "connect", "outputs": config.outputs, "input_name": config.input}
        order |= {"soundfont": config.soundfont, "may_wait": list(config.may_wait)}
        self._send({**order, "peers": self._peers}).wait(_TIME_TO_CONNECT)
        # A later player takes the same outputs, and waits for any that are away.
        self._config = replace(config, may_wait=Config.may_wait)

    def set_outputs(self, outputs: list[Table]) -> None:
        self._await_player()
        self._connect(replace(self._config, outputs=outputs, may_wait=frozenset()))
        for notice in self.notices:
            self.on_notice(notice)

    def send_lights(self, on: bool) -> None:
        if on or self._sends_lights:
            self._sends_lights = on
            self.tell({"do": "lights", "on": on})

    def take(self, serial: int) -> Take | None:
        return self._takes.get(serial, (0, None))[1]

    def ask(self, compose: Message | Callable[[], tuple[Message, list[Take]] | None]) -> Any:
        """Sends an order and waits for its result.

        A function composes it at the last moment, while nothing else can be sent, and names
        the takes in it.
        """
        for is_last_try in (False, True):
            self._await_player()
            with self._wire:
                composed = compose() if callable(compose) else (compose, [])
                answer = self._send(*composed) if composed else None
            try:
                return answer.wait() if answer else None
            except PlayerGone:
                if is_last_try:
                    raise
        return None

    def tell(self, order: Message, takes: Iterable[Take] = ()) -> None:
        """Sends an order, and does not wait."""
        if self._is_ready.is_set():
            self._send(order, takes)

    def _await_player(self) -> None:
        if not self._is_ready.wait(_TIME_TO_ANSWER * 2):
            raise PlayerGone

    def _send(self, order: Message, takes: Iterable[Take] = ()) -> Answer:
        with self._wire:
            number, answer = next(self._numbers), Answer(self._link)
            self._answers[number] = answer
            for take in takes:
                self._takes[take.serial] = number, take
                self._keys |= take.keys
            self._link.send({**order, "id": number})
        return answer

    def _take_in(self, report: Message) -> None:
        if "played" in report:
            self.recorder.add(report["played"])
        if "standing" in report:
            self.notices = [(severity, text) for severity, text in report["standing"]]
            self._peers = report["peers"]
        if "lit" in report:
            self.on_lit(report["lit"])
        if "state" in report:
            state = self.state = report["state"]
            kept = set(state["clips"])
            for serial, (number, _) in list(self._takes.items()):
                if number <= state["order"] and serial not in kept and not self._is_restarting:
                    del self._takes[serial]
        if answer := self._answers.pop(report.get("id", 0), None):
            answer.report = report
            answer.has_come.set()
        if "state" in report and self._is_ready.is_set():
            self.on_state()
        if "key" in report:
            self.on_key(report["key"])
        if "notice" in report:
            self._announce(*report["notice"])

    def _announce(self, severity: str, message: str) -> None:
        log.info("%s", message)
        self.on_notice((severity, message))

    def _player_ended(self) -> None:
        was_ready = self._is_ready.is_set()
        self._is_ready.clear()
        with self._wire:
            answers, self._answers = self._answers, {}
        for answer in answers.values():
            answer.has_come.set()
        if was_ready and not self._is_closing:
            self.on_lit([])
            self._restart(self.state)

    def _restart(self, state: Message) -> None:
        self._is_restarting = True
        while not self._is_closing:
            now = time.monotonic()
            self._crashes = [*(t for t in self._crashes if t > now - _CRASH_MEMORY), now]
            if len(self._crashes) >= _CRASHES_BEFORE_GIVING_UP_LOOPS:
                state = {**state, "loops": []}
                time.sleep(1)
            try:
                self._link = self._launch(self._take_in, self._player_ended)
                self._set_up()
                self._resume(state)
            except (MondrianError, OSError) as error:
                self._announce("error", f"cannot start another player: {error}")
                self._link.kill()
                self._config = replace(self._config, outputs=[], input=None)
                continue
            self._is_restarting = False
            self._is_ready.set()
            self._announce("warning", "the player stopped; another has taken over")
            for notice in self.notices:
                self._announce(*notice)
            self.on_state()
            return

    def _resume(self, state: Message) -> None:
        takes = list(filter(None, map(self.take, serials_in(state["loops"]))))
        self.recorder.end_notes()
        order: Message = {"do": "resume", "state": state, "clips": [take.packed for take in takes]}
        order |= {"keys": list(self._keys), "settings": self.recorder.settings()}
        self._send(order, takes).wait()

    def close(self) -> None:
        self._is_closing = True
        self._link.close()


def serials_in(loops: list[Message]) -> list[int]:
    """Of the clips that the loops play or have waiting."""
    serials = (serial for loop in loops for serial in (loop["clip"], *(c[0] for c in loop["cues"])))
    return [serial for serial in serials if serial]
