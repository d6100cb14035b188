"""Reads compiled files back with mido, and spells them as cases.toml does."""

import io

import mido

import mondrian


def midi_of(text, **options):
    return mondrian.to_midi(mondrian.read(text, **options))


def keys_of(text, **options):
    """The keys struck, in the order written, by a text that has no problem."""
    score = mondrian.read(text, **options)
    assert not score.problems
    return [event.message[1] for event in score.events if event.message[0] & 0xF0 == 0x90]


def load(data):
    return mido.MidiFile(file=io.BytesIO(data))


def spell_tracks(song):
    spelled = {}
    for number, track in enumerate(song.tracks):
        tick, events = 0, []
        for message in track[:-1]:
            tick += message.time
            events.append(f"{tick}:{_spell(message)}")
        assert track[-1].type == "end_of_track"
        if events:
            spelled[str(number)] = " ".join(events)
    return spelled


def ends(song):
    return {sum(message.time for message in track) for track in song.tracks}


def _spell(message):
    match message.type:
        case "set_tempo":
            return f"tempo={message.tempo}"
        case "sysex":
            return f"sysex={bytes(message.data).hex()}f7"
        case _ if message.is_meta:
            _, kind, _, *data = message.bytes()
            return f"meta{kind:02x}={bytes(data).hex()}"
        case "note_on" | "note_off":
            text = f"{'+' if message.type == 'note_on' else '-'}{message.note}"
            text += f"v{message.velocity}" if message.velocity != 64 else ""
        case "polytouch":
            text = f"key{message.note}={message.value}"
        case "control_change":
            text = f"cc{message.control}={message.value}"
        case "program_change":
            text = f"program={message.program}"
        case "aftertouch":
            text = f"pressure={message.value}"
        case _:
            text = f"bend={message.pitch}"
    return text + (f"c{message.channel}" if message.channel else "")
