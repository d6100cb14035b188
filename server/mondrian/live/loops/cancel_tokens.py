"""A stop does not wait for a long text to be read. Tickets let it catch up with that text."""

import threading

PLAY, LOOP, ARP = "play", "loop", "arp"


class Ticket:
    """Taken when a request arrives, and looked at just before its music is sent."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.is_stopped = False
        self.stopped_names: set[str] = set()


class TicketDesk:
    def __init__(self) -> None:
        self._out: set[Ticket] = set()
        self._lock = threading.Lock()

    def take(self, kind: str) -> Ticket:
        ticket = Ticket(kind)
        with self._lock:
            self._out.add(ticket)
        return ticket

    def hand_in(self, ticket: Ticket) -> None:
        with self._lock:
            self._out.discard(ticket)

    def stop(self, kind: str | None = None) -> None:
        with self._lock:
            for ticket in self._out:
                ticket.is_stopped |= kind in (None, ticket.kind)

    def stop_loop(self, name: str) -> bool:
        """Whether any request that is on its way could be for that loop."""
        with self._lock:
            tickets = [ticket for ticket in self._out if ticket.kind == LOOP]
        for ticket in tickets:
            ticket.stopped_names.add(name)
        return bool(tickets)
