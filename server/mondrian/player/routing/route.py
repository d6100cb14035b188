"""One output as the config gives it, and the messages on their way there."""

from collections import deque

from mondrian.common import midi
from mondrian.common.midi import rest_position
from mondrian.common.output_table import OutputTable
from mondrian.common.settings import Settings, family_of, is_setting
from mondrian.player.devices.output import RUN_AHEAD, TOO_LATE, Output
from mondrian.player.routing.output_clock import OutputClock
from mondrian.player.routing.output_keys import OutputKeys, note_off, split_port, with_port
from mondrian.player.routing.output_settings import OutputSettings

Timed = tuple[float, bytes]  # when the device is to get a message, and the message

_NEVER = float("inf")
_STEERING = 0.035  # seconds


class Route:
    """`output` is None while its device is away."""

    def __init__(self, table: OutputTable, output: Output | None) -> None:
        self.table = table
        self.output = output
        self.latency: float = table.get("latency_ms", 0) / 1000
        self.tracks = frozenset(table["tracks"]) if "tracks" in table else None
        self.is_synth = table["to"] == "synth"
        self.ports = midi.SYNTH_PORTS if table["to"] in ("synth", "none") else 1
        self.has_told_of_ports = False
        self.keys = OutputKeys(self.ports)
        self.settings = OutputSettings(self.ports)
        self.deferred: Settings[None] = Settings()  # what was put back while its device was away
        self.clock = OutputClock(table)
        self.slack = 0.0  # how far a leader's steering may have moved a message
        self.count = 0  # of the messages added, less those rewound
        self.committed = -_NEVER  # What is heard up to this time cannot be taken back.
        self._queue: deque[Timed] = deque()
        self._sent: deque[Timed] = deque()  # The device has these, and can give them back.
        self._rewound: deque[Timed] = deque()  # It has these too, but they have been rewound.

    def follow(self, is_led: bool) -> None:
        """With others, what is heard must lie on the beat, so the synthesizer's buffers count."""
        self.slack = _STEERING * is_led
        if "latency_ms" not in self.table:
            audio = self.output.audio if self.output and is_led else None
            self.latency = (
                audio.latency_ms / 1000 - self.output.lead if self.output and audio else 0
            )

    def plug(self, output: Output | None) -> None:
        self.output = output
        for messages in (self._queue, self._sent, self._rewound):
            messages.clear()

    def as_sent(self, track: int, message: bytes) -> bytes:
        """The synthesizer is also told a message's port, and OSC its track."""
        if self.clock.is_osc:
            return message + (track & midi.TRACK_MASK).to_bytes(2)
        if track <= midi.TRACK_MASK:
            return message
        return with_port(message, midi.port_of(track) % self.ports)

    def add(self, seconds: float, message: bytes) -> None:
        """`seconds` is when it is to be heard."""
        if self.output:
            self._queue.append((seconds - self.latency, message))
            self.count += 1

    @property
    def next_handover(self) -> float:
        if not self._queue or not self.output:
            return _NEVER
        due, message = self._queue[0]
        is_ahead = self.output.can_recall and message[0] != midi.SYSEX
        return due - self.output.lead - RUN_AHEAD * is_ahead

    @property
    def next_due(self) -> float:
        return self._queue[0][0]

    def hand_over(self, now: float) -> None:
        """The next message, and those of the same instant up to a sysex."""
        output, queue, sent, due = self.output, self._queue, self._sent, self.next_due
        assert output
        while True:
            entry = _, message = queue.popleft()
            if due > now - TOO_LATE or not midi.is_note_on(message):
                output.send(message, due)
            if output.can_recall and message[0] != midi.SYSEX:
                sent.append(entry)
            else:
                self.committed = max(self.committed, due + self.latency)
            if not queue or queue[0][0] != due or queue[0][1][0] == midi.SYSEX:
                break
        while sent and sent[0][0] < now - 1:
            sent.popleft()

    def rewind(self, count: int) -> None:
        """The device keeps what it was sent for now: most requests bring the same again."""
        for _ in range(self.count - count):
            if self._queue:
                self._queue.pop()
            elif self._sent:
                self._rewound.appendleft(self._sent.pop())
        self.count = count

    def settle(self, known_until: float) -> None:
        """Takes back from the device what the music, run again up to then, has not brought."""
        rewound, queue = self._rewound, self._queue
        while rewound and queue and rewound[0] == queue[0]:
            self._sent.append(queue.popleft())
            rewound.popleft()
        if self.output and rewound and (queue or rewound[0][0] < known_until - self.latency):
            gone = list(rewound)[: len(rewound) - self.output.recall(len(rewound))]
            rewound.clear()
            if gone:
                self._make_up_for(gone)

    def _make_up_for(self, gone: list[Timed]) -> None:
        """These came too late to be taken back. Each is either not sent again, or undone."""
        self.committed = max(self.committed, gone[-1][0] + self.latency)
        first = gone[0][0]
        kept: list[Timed] = []
        for entry in self._queue:
            # A note-off that has gone cannot end a note that is only now to be struck.
            twins = (g for g in gone if g[1] == entry[1] and abs(g[0] - entry[0]) <= self.slack)
            if (twin := next(twins, None)) and not (kept and _may_end_one(entry[1], kept)):
                gone.remove(twin)
            else:
                kept.append(entry)
        undoings = (undoing for _, message in gone for undoing in self._undoings(message))
        self._queue = deque([*((first, undoing) for undoing in undoings), *kept])

    def _undoings(self, sent: bytes) -> list[bytes]:
        """The device must come to have the settings that we believe it has."""
        message, port = split_port(sent)
        if (undoing := _undoing(sent)) or not is_setting(message):
            return [undoing] if undoing else []
        is_parameter = family_of(message) == midi.DATA_ENTRY
        for later, its_port in (split_port(entry[1]) for entry in self._queue):
            is_same = (later[0], its_port) == (message[0], port)
            if is_same and not is_parameter and midi.control_of(later) == midi.control_of(message):
                return []
        right = self.settings.correction(port, message, is_synth=self.is_synth)
        return [with_port(its, port) for its in right]

    def send_now(self, messages: list[bytes], now: float) -> None:
        """Ahead of these goes what waits, bar the notes: one of those may be a note-off."""
        if self.output:
            self.settle(_NEVER)
            self.output.hurry()
            waiting = [message for _, message in self._queue if not midi.is_note_on(message)]
            for message in waiting + messages:
                self.output.send(message, now)
        self.plug(self.output)


def _undoing(sent: bytes) -> bytes | None:
    message, port = split_port(sent)
    if message in (midi.START, midi.CONTINUE):
        return midi.STOP
    is_note = midi.is_note_on(message)
    undoing = note_off((message[0], message[1])) if is_note else rest_position(message)
    return undoing and with_port(undoing, port)


def _may_end_one(message: bytes, earlier: list[Timed]) -> bool:
    """Whether it lets go of a key, pedal or wheel that one of the earlier messages presses."""
    return any((undoing := _undoing(m)) and undoing[:2] == message[:2] for _, m in earlier)
