"""The server's status, as the protocol gives it."""

import os
from typing import Any

from mondrian.language.state import State
from mondrian.language.time import to_beats
from mondrian.live.session import Session
from mondrian.midi import note_name
from mondrian.version import __version__

_MOST_LOOPS_NAMED = 6


def status_of(session: Session) -> dict[str, Any]:
    player = session.stage.state
    bar, beat = player["position"] if player["playing"] else (None, None)
    status = {
        "version": __version__,
        "pid": os.getpid(),
        "playerPid": session.stage.player_pid,
        "tempo": player["tempo"] if player["tempo"] % 1 else int(player["tempo"]),
        "meter": player["meter"],
        "playing": player["playing"],
        "bar": bar,
        "beat": beat,
        "state": _state(session.memory.state),
        "loops": [
            {key: loop[key] for key in ("name", "state", "muted", "solo")}
            | {"queued": len(loop["cues"]) - (loop["state"] == "waiting")}
            for loop in player["loops"]
        ],
        "arp": session.arpeggiator.describe(),
        "outputs": player["outputs"],
        "audio": player["audio"],
        "realtime": player["realtime"],
    }
    return status | {"summary": _summary(status)}


def _state(state: State) -> dict[str, Any]:
    return {
        "note": state.note,
        "velocity": state.velocity,
        "offVelocity": state.off_velocity,
        "controller": state.controller,
        "channel": state.channel,
        "track": state.track,
        "scale": state.scale,
        "gap": str(to_beats(state.gap) / 4),
        "offset": str(to_beats(state.offset) / 4),
        "timeShift": state.time_shift,
        "tuplet": state.tuplet,
    }


def _loop_label(loop: dict[str, Any]) -> str:
    notes = [word for word in ("muted", "solo") if loop[word]]
    if loop["state"] != "running":
        notes.append(loop["state"])
    queued = f"+{loop['queued']}" if loop["queued"] else ""
    return f"{loop['name']}{queued}" + (f"({','.join(notes)})" if notes else "")


def _summary(status: dict[str, Any]) -> str:
    loops = [_loop_label(loop) for loop in status["loops"]]
    if len(loops) > _MOST_LOOPS_NAMED:
        loops[_MOST_LOOPS_NAMED - 1 :] = [f"and {len(loops) - _MOST_LOOPS_NAMED + 1} more"]
    outputs = (o["to"] + ("" if o["connected"] else "(away)") for o in status["outputs"])
    fields = [
        f"{round(status['tempo'], 2):g} bpm",
        f"{status['bar']}:{status['beat']}" if status["playing"] else "",
        " ".join(loops + ["arp"] * bool(status["arp"])),
        note_name(status["state"]["note"]),
        " ".join(outputs),
    ]
    return " | ".join(filter(None, fields))
