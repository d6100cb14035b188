"""`-q` and `-v`: the two ways in which an import may lose something."""

from collections import defaultdict, deque

from mondrian.common import midi
from mondrian.importer.piece import Event, Piece
from mondrian.language.limits import MAX_TICKS
from mondrian.midifile.contents import BadMidi

FINEST_GRID = 9  # A length's exponent is one digit.
_HIGHEST_RESOLUTION = 32767


def quantize(piece: Piece, exponent: int) -> Piece:
    """Every event moves to the nearest line of the grid, so none overtakes another."""
    cells = 1 << exponent  # in a whole note
    # The grid must fall on ticks, which may take a slightly different resolution.
    unit = max(cells // 4, 1)
    resolution = min(-(-piece.resolution // unit), _HIGHEST_RESOLUTION // unit) * unit
    cell_ticks, old_whole = 4 * resolution // cells, 4 * piece.resolution

    def rounded(ticks: int) -> int:
        return (2 * ticks * cells + old_whole) // (2 * old_whole) * cell_ticks

    def moved(event: Event) -> Event:
        ticks = 0 if event.release is None else max(rounded(event.ticks), cell_ticks)
        return Event(rounded(event.tick), event.message, ticks, event.release)

    tracks = {number: list(map(moved, track)) for number, track in piece.tracks.items()}
    _keep_releases_late(piece, tracks, cell_ticks)
    ends = (event.end for track in tracks.values() for event in track)
    end_tick = max(rounded(piece.end_tick), max(ends, default=0))
    if end_tick > MAX_TICKS:
        raise BadMidi(f"once rounded, the piece is over the limit of {MAX_TICKS:,} ticks")
    return Piece(resolution, list(map(moved, piece.conductor)), tracks, end_tick)


def _keep_releases_late(piece: Piece, tracks: dict[int, list[Event]], cell_ticks: int) -> None:
    """A note whose note-off is on another track must not shrink to nothing either."""
    loose = [
        (before.tick, after.kind, after)
        for number, track in tracks.items()
        for before, after in zip(piece.tracks[number], track, strict=True)
        if after.release is None and after.kind in (midi.NOTE_ON, midi.NOTE_OFF)
    ]
    held: defaultdict[tuple[int | None, int], deque[Event]] = defaultdict(deque)
    for _, kind, event in sorted(loose, key=lambda entry: entry[:2]):
        waiting = held[event.channel, event.key]
        if kind == midi.NOTE_ON:
            waiting.append(event)
        elif waiting:
            event.tick = max(event.tick, waiting.popleft().tick + cell_ticks)
    for track in tracks.values():
        track.sort(key=lambda event: event.tick)


def round_velocities(piece: Piece, multiple: int) -> Piece:
    """Release velocities stay as they are."""

    def rounded(event: Event) -> Event:
        if event.kind != midi.NOTE_ON:
            return event
        count = min(max((2 * event.message[2] + multiple) // (2 * multiple), 1), 127 // multiple)
        message = event.message[:2] + bytes((count * multiple,))
        return Event(event.tick, message, event.ticks, event.release)

    tracks = {number: list(map(rounded, track)) for number, track in piece.tracks.items()}
    return Piece(piece.resolution, piece.conductor, tracks, piece.end_tick)
