"""The protocol's life cycle, and which thread does what.

The reading thread keeps the documents and hands each request the version that it was made for. So
nothing slow stands between a panic and the music, or between an edit and its problems.
"""

from __future__ import annotations

import os
import sys
from collections import defaultdict
from collections.abc import Callable

from mondrian.common.errors import MondrianError
from mondrian.lsp import stdio
from mondrian.lsp.capabilities import ClientCapabilities, answer_to_initialize
from mondrian.lsp.stdio import Stdio
from mondrian.rpc.framing import INTERNAL_ERROR, Json, Refusal
from mondrian.rpc.work_queue import WorkQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mondrian.lsp.methods import LspMethods


class LanguageServer:
    def __init__(self, streams: Stdio, socket: str | None) -> None:
        self._stdio = streams
        self._socket = socket
        self._client: ClientCapabilities | None = None
        self._methods: LspMethods | None = None
        self._is_shut_down = False
        self._queues: defaultdict[str, WorkQueue] = defaultdict(WorkQueue)
        self._waiting: dict[object, object] = {}  # by id: the requests that have not begun

    def run(self) -> int:
        """Serves until `exit` or the end of the input, and gives the exit status."""
        for message in self._stdio.messages():
            if message["method"] == "exit":
                break
            self._guard(message, self._accept)
        return 0 if self._is_shut_down else 1

    def _accept(self, message: Json) -> None:
        method, params, is_request = message["method"], message.get("params"), "id" in message
        if self._is_shut_down or (self._client is None and method != "initialize"):
            if is_request and self._is_shut_down:
                raise Refusal("after shutdown, only exit is allowed")
            if is_request:
                raise Refusal("the first request is initialize", stdio.NOT_INITIALIZED)
        elif method == "initialize" and is_request:
            if self._client:
                raise Refusal("initialize is sent only once")
            self._client = ClientCapabilities(params)
            self._stdio.answer(message["id"], answer_to_initialize(self._client))
        elif method == "shutdown" and is_request:
            self._is_shut_down = True
            self._stdio.answer(message["id"], None)
        elif method == "$/cancelRequest" and not is_request:
            self._cancel(params.get("id") if isinstance(params, dict) else None)
        elif self._client:
            self._dispatch(message, self._client)

    def _cancel(self, request_id: object) -> None:
        """A request that has begun is answered as usual."""
        if isinstance(request_id, int | str) and self._waiting.pop(request_id, None):
            self._stdio.fail(request_id, stdio.CANCELLED, "cancelled")

    def _dispatch(self, message: Json, client: ClientCapabilities) -> None:
        if not self._methods:  # The language loads after the first answer.
            from mondrian.lsp.methods import LspMethods

            self._methods = LspMethods(self._stdio, client, self._socket)
        is_request = "id" in message
        queued = self._methods.work_for(message["method"], message.get("params"), is_request)
        if not queued:
            return
        queue_name, work = queued

        def answer(message: Json) -> None:
            if not is_request:
                work()
            elif self._waiting.pop(message["id"], None):
                self._stdio.answer(message["id"], work())

        if is_request:
            self._waiting[message["id"]] = message
        self._queues[queue_name].put(lambda: self._guard(message, answer))

    def _guard(self, message: Json, action: Callable[[Json], None]) -> None:
        try:
            action(message)
            return
        except Refusal as error:
            code, reason = error.code, str(error)
        except (MondrianError, OSError) as error:
            code, reason = stdio.FAILED, str(error)
        except MemoryError:
            code, reason = stdio.FAILED, "out of memory"
        except Exception as error:
            if os.environ.get("MONDRIAN_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            code = INTERNAL_ERROR
            reason = f"internal error: {error!r}; MONDRIAN_DEBUG=1 shows where"
        if "id" in message:
            self._stdio.fail(message["id"], code, reason)
        else:
            self._stdio.tell(stdio.ERROR, f"{message['method'][:80]}: {reason}")
