"""Real-time priority, where the system grants it."""

import os
import sys

_PRIORITY = 4  # just below JACK's clients


def take_realtime_priority(thread: int | None = None, *, below_music: bool = False) -> bool:
    """For one thread: by default the calling one."""
    if sys.platform != "linux":
        return False
    try:
        os.sched_setscheduler(thread or 0, os.SCHED_FIFO, os.sched_param(_PRIORITY - below_music))
    except (PermissionError, ProcessLookupError):  # The latter: that thread has just ended.
        return False
    return True
