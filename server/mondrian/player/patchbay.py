"""Opens, watches and reopens the devices, on a thread of its own: that work can take seconds."""

import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from mondrian.errors import MondrianError
from mondrian.player.clock import Clock
from mondrian.player.devices.opening import open_first_that_works, open_output
from mondrian.player.devices.output import Device, DeviceAbsent, Output
from mondrian.player.engine import Engine, Report
from mondrian.player.routes import Route

_LOOK_INTERVAL = 0.5


class Patchbay:
    """`post` runs a function on the music's thread, which alone touches the engine."""

    def __init__(
        self,
        engine: Engine,
        clock: Clock,
        post: Callable[[Callable[[], None]], None],
        report: Callable[[Report], None],
    ) -> None:
        self._engine = engine
        self._clock = clock
        self._post = post
        self._report = report
        self._routes: list[Route] = []
        self._input_name: str | None = None
        self._input: Device | None = None
        self._soundfont: str | None = None
        self._orders: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._run, daemon=True)

    def obey(self, order: dict[str, Any]) -> None:
        self._orders.put(order)

    def close(self) -> None:
        """Ends the thread, once it has closed every device."""
        self._orders.put(None)

    def _run(self) -> None:
        while True:
            is_idle = not self._input_name and all(r.table["to"] == "none" for r in self._routes)
            try:
                order = self._orders.get(timeout=None if is_idle else _LOOK_INTERVAL)
            except queue.Empty:
                self._look()
                continue
            if order is None:
                self._in_step(partial(self._engine.reroute, []))
                self._close([*(route.output for route in self._routes), self._input])
                return
            number = order.pop("id")
            try:
                answer = {"result": getattr(self, f"_do_{order.pop('do')}")(**order)}
            except MondrianError as error:
                answer = {"error": str(error)}
            self._post(partial(self._engine.answer, number, answer))

    def _in_step(self, action: Callable[[], None]) -> None:
        """Runs `action` on the music's thread, and waits for it."""
        done = threading.Event()
        self._post(action)
        self._post(done.set)
        done.wait()

    def _tell(self, **report: Any) -> None:
        self._post(partial(self._report, report))

    def _do_connect(
        self,
        outputs: list[dict[str, Any]],
        input_name: str | None,
        soundfont: str | None,
        may_wait: list[str],
    ) -> list[tuple[str, str]]:
        """Gives the notices. For `may_wait`'s "outputs" or "input", absence is no error."""
        self._soundfont, notices = soundfont, []
        if input_name and not self._input_name:
            try:
                self._input = self._open_input(input_name)
            except DeviceAbsent as error:
                if "input" not in may_wait:
                    raise
                notices.append(("warning", f"waiting for the input: {error}"))
            self._input_name = input_name
        if outputs:
            routes = self._open_routes(outputs, "outputs" in may_wait, notices)
        else:
            to, output, news = open_first_that_works(self._clock, soundfont)
            notices.append(("info" if to == "synth" else "warning", news))
            routes = [Route({"to": to}, output)]
        unused = {route.output for route in self._routes} - {route.output for route in routes}
        self._routes = routes
        self._in_step(partial(self._engine.reroute, routes))
        self._close(list(unused))
        return notices

    def _open_routes(
        self, tables: list[dict[str, Any]], may_wait: bool, notices: list[tuple[str, str]]
    ) -> list[Route]:
        old = {route.table["to"]: route for route in self._routes if route.output}
        outputs: dict[str, Output | None] = {to: route.output for to, route in old.items()}
        # JACK last, or it would have to stand aside for each port.
        for to in sorted({table["to"] for table in tables} - old.keys(), key=_is_jack):
            try:
                outputs[to] = open_output(to, self._clock, self._soundfont)
            except MondrianError as error:
                if not may_wait or not isinstance(error, DeviceAbsent):
                    self._close([output for name, output in outputs.items() if name not in old])
                    raise MondrianError(f"output {to}: {error}") from error
                outputs[to] = None
                notices.append(("warning", f"waiting for output {to}: {error}"))
        kept = {to: route for to, route in old.items() if route.table in tables}
        return [kept.get(table["to"]) or Route(table, outputs[table["to"]]) for table in tables]

    def _open_input(self, name: str) -> Device:
        from mondrian.player.devices.ports import PortInput

        return PortInput(name, lambda message: self._tell(key=message))

    @staticmethod
    def _close(devices: list[Device | None]) -> None:
        for device in sorted(filter(None, devices), key=lambda d: not getattr(d, "pace", None)):
            device.close()

    def _look(self) -> None:
        """All that is lost is closed before any is reopened: libjack frees stale clients then."""
        lost: list[Device | None] = []
        for route in self._routes:
            if route.output and not route.output.is_there():
                lost.append(route.output)
                self._plug(route, None, "warning", "is gone; the rest play on")
        if self._input and not self._input.is_there():
            lost.append(self._input)
            self._input = None
            self._tell(key=b"", notice=("warning", f"input {self._input_name} is gone"))
        self._close(lost)
        if not lost:
            self._retry()

    def _retry(self) -> None:
        """What is still away has been reported once, and is not reported again."""
        if self._input_name and not self._input:
            try:
                self._input = self._open_input(self._input_name)
                self._tell(notice=("info", f"input {self._input_name} is back"))
            except MondrianError:
                self._input = None
        for route in self._routes:
            if not route.output:
                try:
                    output = open_output(route.table["to"], self._clock, self._soundfont)
                except MondrianError:
                    continue
                self._plug(route, output, "info", "is back")

    def _plug(self, route: Route, output: Output | None, severity: str, news: str) -> None:
        self._in_step(partial(self._engine.router.plug, route, output))
        self._post(self._engine.notice_change)
        self._tell(notice=(severity, f"output {route.table['to']} {news}"))


def _is_jack(to: str) -> bool:
    return to.startswith("jack")
