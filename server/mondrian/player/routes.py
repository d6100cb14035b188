"""Takes each track to its outputs, so that all of them are heard together."""

from collections import deque
from typing import Any

from mondrian import midi
from mondrian.player.clock import Clock
from mondrian.player.devices.output import Output
from mondrian.player.hands import rest_position
from mondrian.player.keyboard import Key, Keyboard, note_off, silence
from mondrian.player.settings import Settings
from mondrian.player.voices import Item

# The player wakes this many seconds early, prepares, and spins for the rest. An idle core can take
# a millisecond to wake.
EARLY = 0.0015
PROMPT = 0.0005  # For a request it is awake already, and needs only this long to prepare.
TOO_LATE = 0.05  # A note later than this is dropped.
_TRANSPORT = (midi.CLOCK, midi.START, midi.STOP)


class Route:
    """One output, as the config gives it. `output` is None while its device is away."""

    def __init__(self, table: dict[str, Any], output: Output | None) -> None:
        self.table = table
        self.output = output
        self.latency: float = table.get("latency_ms", 0) / 1000
        self.tracks = frozenset(table["tracks"]) if "tracks" in table else None
        self.keyboard = Keyboard()
        self.pressed: set[bytes] = set()  # the rest positions of its pedals and wheels
        self.queue: deque[tuple[float, bytes]] = deque()  # with when the device is to get it

    def send_now(self, messages: list[bytes], now: float) -> None:
        """Ahead of these goes what waits, bar the notes: one of those may be a note-off."""
        if self.output:
            self.output.hurry()
            waiting = [message for _, message in self.queue if message[0] & 0xF0 != midi.NOTE_ON]
            for message in waiting + messages:
                self.output.send(message, now)
        self.queue.clear()


class Router:
    def __init__(self, clock: Clock) -> None:
        self.routes: list[Route] = []
        self.lookahead = EARLY
        self.played: list[tuple[int, int, bytes]] = []  # pulse, track, message: for the recorder
        self.settings = Settings()
        self._clock = clock
        self._named: set[int] = set()
        self._last_pulse = 0

    def _takes(self, route: Route, track: int, message: bytes) -> bool:
        if message in _TRANSPORT:
            return bool(route.table.get("clock"))
        return track not in self._named if route.tracks is None else track in route.tracks

    def emit(self, pulse: int, seconds: float, items: list[Item]) -> None:
        """`seconds` is when the items are to be heard."""
        self._last_pulse = pulse
        for track, message, note in items:
            if not note:
                self.settings.note(track, message)
        for route in self.routes:
            own = [item for item in items if self._takes(route, item[0], item[1])]
            self._queue(route, seconds, route.keyboard.play(own))

    def _queue(self, route: Route, seconds: float, played: list[tuple[int, bytes]]) -> None:
        due = seconds - route.latency
        earlier = self.routes[: self.routes.index(route)]
        for track, message in played:
            route.queue.append((due, message))
            if message[0] >= midi.CONTROL and (rest := rest_position(message)):
                (route.pressed.discard if message == rest else route.pressed.add)(rest)
            # A track that goes to several outputs is recorded once.
            is_twin = earlier and any(self._takes(other, track, message) for other in earlier)
            if message[0] <= midi.SYSEX and not is_twin:
                self.played.append((self._last_pulse, track, message))

    def dispatch(self) -> float:
        """Hands over what is due, and says when to come back."""
        while True:
            now, soonest, route = self._clock.now(), float("inf"), None
            for candidate in self.routes:
                if not candidate.output:
                    candidate.queue.clear()
                elif candidate.queue and candidate.queue[0][0] - candidate.output.lead < soonest:
                    soonest, route = candidate.queue[0][0] - candidate.output.lead, candidate
            if not route or not route.output or soonest > now + EARLY:
                return soonest - EARLY
            queue, due = route.queue, route.queue[0][0]
            if route.output.plays_on_receipt:
                self._clock.spin_until(due)
            while queue and queue[0][0] == due:
                message = queue.popleft()[1]
                if due > now - TOO_LATE or message[0] & 0xF0 != midi.NOTE_ON:
                    route.output.send(message, due)

    def panic(self) -> None:
        """After the notes have been ended: their note-offs go now, and then all the rest."""
        for route in self.routes:
            route.send_now(silence(), self._clock.now())

    def replace(self, routes: list[Route], pulse: int) -> None:
        """Routes that go are left silent; new ones learn the programs and controllers."""
        self._last_pulse = pulse
        named = {track for route in routes for track in route.tracks or ()}
        now, old = self._clock.now(), self.routes
        # A route with no tracks of its own may lose some to another.
        moved = [r for r in old if r not in routes or (r.tracks is None and named != self._named)]
        for route in moved:
            self._queue(route, now, route.keyboard.lift_all())
            stop = [midi.STOP] if route.table.get("clock") and route not in routes else []
            route.send_now([*route.pressed, *stop], now)
            route.pressed.clear()
        self.routes, self._named = routes, named
        self._measure()
        for route in routes:
            if route not in old or route in moved:
                route.send_now(self._settings_for(route), now)

    def plug(self, route: Route, output: Output | None) -> None:
        """A device that comes back may have been left with any note sounding."""
        route.output = output
        self._measure()
        route.queue.clear()
        self.clear_device(route, route.keyboard.touched)

    def clear_device(self, route: Route, keys: set[Key]) -> None:
        messages = [*map(note_off, sorted(keys)), *silence(), *self._settings_for(route)]
        route.send_now(messages, self._clock.now())

    def _settings_for(self, route: Route) -> list[bytes]:
        messages = [m for track, m in self.settings.messages() if self._takes(route, track, m)]
        route.pressed.update(rest for m in messages if (rest := rest_position(m)) and rest != m)
        return messages

    def _measure(self) -> None:
        """The others wait for the slowest device."""
        needs = (r.latency + (r.output.lead if r.output else 0) for r in self.routes)
        self.lookahead = max(needs, default=0) + EARLY
        paces = (r.output.pace for r in self.routes if r.output and r.output.pace)
        self._clock.follow(next(paces, None))
