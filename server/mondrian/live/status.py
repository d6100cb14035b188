"""The server's status, as the protocol gives it."""

import os
from typing import Any

from mondrian.common.midi import note_name
from mondrian.common.version import __version__
from mondrian.language.state import State
from mondrian.language.time import to_beats
from mondrian.live.session import Session
from mondrian.player.orders import LoopState, PlayerState

_MOST_LOOPS_NAMED = 6


def status_of(session: Session) -> dict[str, Any]:
    player = session.stage.state
    bar, beat = player.bars.position(player.pulse) if player.is_playing else (None, None)
    status = {
        "version": __version__,
        "pid": os.getpid(),
        "playerPid": session.stage.player_pid,
        "tempo": player.tempo if player.tempo % 1 else int(player.tempo),
        "meter": [*player.bars.meter_at(player.pulse)],
        "playing": player.is_playing,
        "bar": bar,
        "beat": beat,
        "state": _state(session.memory.state),
        "loops": [_loop(loop) for loop in player.loops],
        "arp": session.arpeggiator.describe(),
        "outputs": outputs_of(player),
        "audio": player.audio and player.audio.spelled(),
        "realtime": player.is_realtime,
    }
    return status | {"summary": _summary(status)}


def outputs_of(player: PlayerState) -> list[dict[str, object]]:
    return [{**table, "connected": is_there} for table, is_there in player.outputs]


def _loop(loop: LoopState) -> dict[str, Any]:
    return {
        "name": loop.name,
        "state": loop.word,
        "muted": loop.is_muted,
        "solo": loop.is_solo,
        "queued": max(len(loop.passes) - 1, 0),
    }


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
