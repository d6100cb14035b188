"""Real-time priority, where the system grants it."""

import os
import sys

_PRIORITY = 4  # just below JACK's clients


def take_realtime_priority() -> bool:
    """For the calling thread alone."""
    if sys.platform != "linux":
        return False
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except PermissionError:
        return False
    return True
