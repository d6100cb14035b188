"""Finds an output whose clock comes back to our input, as through a thru port.

Once we are in time, our ticks look just like the leader's. So each such output is sent a short
sysex that only we know, under the ID that MIDI keeps for non-commercial use.
"""

import os

from mondrian.common import midi
from mondrian.player.devices.output_events import MidiEvent
from mondrian.player.routing.route import Route
from mondrian.player.sync.follower import SyncContext

_INTERVAL = 2  # seconds


class EchoFinder:
    def __init__(self, context: SyncContext) -> None:
        self._context = context
        self._head = bytes((midi.SYSEX, 0x7D, *(byte & 0x7F for byte in os.urandom(4))))
        self._last_probe = -float("inf")

    @property
    def suspects(self) -> list[Route]:
        routes = self._context.router.routes
        return [r for r in routes if r.output and r.clock.is_wanted and not r.clock.is_echoed]

    def probe(self, *, is_urgent: bool = False) -> bool:
        """Says whether it did."""
        context, now = self._context, self._context.clock.now()
        if not self.suspects or (now < self._last_probe + _INTERVAL and not is_urgent):
            return False
        context.catch_up()
        self._last_probe = now
        for route in self.suspects:
            route.add(now, [MidiEvent(self._probe_for(route))])
        return True

    def _probe_for(self, route: Route) -> bytes:
        return self._head + bytes((self._context.router.routes.index(route) & 0x7F, midi.SYSEX_END))

    def hear(self, message: bytes) -> bool:
        """Says whether that was an echo."""
        return self.cut_off([route for route in self.suspects if self._probe_for(route) == message])

    def cut_off(self, routes: list[Route]) -> bool:
        for route in routes:
            self._context.catch_up()
            route.clock.is_echoed, route.clock.is_rolling = True, False
        return bool(routes)
