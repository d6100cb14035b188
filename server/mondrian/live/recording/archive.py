"""Keeps the last few recordings in the user's state folder."""

import os
import time

from mondrian.common.errors import MondrianError
from mondrian.common.files import write_whole
from mondrian.environment.config import state_folder
from mondrian.environment.log import log
from mondrian.live.recording.recorder import Recorder

_MOST_KEPT = 5


def keep_recording(recorder: Recorder, now: int) -> None:
    if not recorder.has_notes:
        return
    folder = os.path.join(state_folder(), "recordings")
    name = f"recording-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.mid"
    try:
        os.makedirs(folder, exist_ok=True)
        write_whole(os.path.join(folder, name), recorder.to_midi(now)[0])
        ours = sorted(name for name in os.listdir(folder) if name.startswith("recording-"))
        for old in ours[:-_MOST_KEPT]:
            os.unlink(os.path.join(folder, old))
    except (OSError, MondrianError) as error:
        log.warning("the recording was not kept: %s", error)
        raise MondrianError(f"the recording was not kept: {error}") from error
