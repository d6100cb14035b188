"""A stop does not wait for a long text to be read. Tickets let it catch up with that text."""

import threading

PLAY, LOOP, ARP = "play", "loop", "arp"


class CancelToken:
    """Taken when a request arrives, and looked at just before its music is sent."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.is_stopped = False
        self.stopped_names: set[str] = set()


class CancelTokens:
    def __init__(self) -> None:
        self._out: set[CancelToken] = set()
        self._lock = threading.Lock()

    def take(self, kind: str) -> CancelToken:
        cancel_token = CancelToken(kind)
        with self._lock:
            self._out.add(cancel_token)
        return cancel_token

    def release(self, cancel_token: CancelToken) -> None:
        with self._lock:
            self._out.discard(cancel_token)

    def stop(self, kind: str | None = None) -> None:
        with self._lock:
            for cancel_token in self._out:
                cancel_token.is_stopped |= kind in (None, cancel_token.kind)

    def stop_loop(self, name: str) -> bool:
        """Whether any request that is on its way could be for that loop."""
        with self._lock:
            cancel_tokens = [
                cancel_token for cancel_token in self._out if cancel_token.kind == LOOP
            ]
        for cancel_token in cancel_tokens:
            cancel_token.stopped_names.add(name)
        return bool(cancel_tokens)
