"""Runs the checks of buffers. Each is answered first, and then warms the checkpoint cache."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

from mondrian.assist.checking import cache_checkpoints, problems_in
from mondrian.language.editing.text import Text
from mondrian.language.model.problems import Refused
from mondrian.live.session import Session
from mondrian.rpc.connection import CACHING, Connection
from mondrian.rpc.framing import Json
from mondrian.rpc.params import Params, problem_as_json
from mondrian.rpc.work_queue import KeysFirst, Superseded, Work


@dataclass
class _Check:
    version: int | None
    newer: "_Check | None" = None  # the next check of the same buffer

    @property
    def is_stale(self) -> bool:
        """Only a client that numbers its texts can tell that an answer is for an old one."""
        newer = self.newer
        while newer and newer.version == self.version:
            newer = newer.newer
        return newer is not None and None not in (self.version, newer.version)


class Checker:
    def __init__(self, session: Session, keys_first: KeysFirst) -> None:
        self._session = session
        self._keys_first = keys_first
        self._latest: WeakKeyDictionary[Connection, dict[object, _Check]] = WeakKeyDictionary()

    def accept(self, client: Connection, params: Params) -> Work:
        """It is called as the request arrives, so that the check under way learns of it at once."""
        text, buffer = params.text(), params.buffer()
        check = _Check(None if buffer is None else params.optional("version", int))
        latest = self._latest.setdefault(client, {})
        if buffer in latest:
            latest[buffer].newer = check
        latest[buffer] = check
        return partial(self._check, client, text, check)

    def _check(self, client: Connection, text: Text, check: _Check) -> Json:
        try:
            problems = problems_in(text, self._keys_first.begin(lambda: check.is_stale))
        except Superseded:
            return {"problems": [], "superseded": True}
        except Refused as refusal:  # Caching it would take as much memory again, for nothing.
            problems = refusal.problems
        else:
            client.do_later(CACHING, "check", partial(self._cache, text, check))
        return {"problems": [problem_as_json(problem, text) for problem in problems]}

    def _cache(self, text: Text, check: _Check) -> None:
        with suppress(Superseded):
            poll = self._keys_first.begin(lambda: check.newer is not None)
            cache_checkpoints(text, self._session.session_state, poll)
