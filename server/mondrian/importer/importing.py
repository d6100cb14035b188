"""The bytes of a MIDI file to Mondrian text."""

from dataclasses import dataclass

from mondrian.importer.braces import readable
from mondrian.importer.page import write_page
from mondrian.importer.piece import piece_of
from mondrian.importer.rounding import quantize, round_velocities
from mondrian.language.limits import MAX_SOURCE_BYTES
from mondrian.midifile.contents import BadMidi, Repairs
from mondrian.midifile.reader import read_midi

_ROOM_FOR_INCLUDES = 2**15


@dataclass(frozen=True)
class Imported:
    text: str
    warnings: list[str]


def import_midi(
    data: bytes,
    name: str = "",
    *,
    compress: bool = False,
    grid: int | None = None,
    velocity_step: int | None = None,
) -> Imported:
    """`name` goes in the header. `grid` is an exponent, as in a length. Raises BadMidi."""
    repairs = Repairs()
    piece = piece_of(read_midi(data, repairs), repairs)
    origin = f"Imported from {readable(name.encode('utf-8', 'replace')) or 'MIDI'}"
    flags = ""
    if grid is not None:
        piece, flags = quantize(piece, grid), f" -q {grid}"
    if velocity_step is not None:
        piece, flags = round_velocities(piece, velocity_step), f"{flags} -v {velocity_step}"
    text = write_page(piece, origin + (flags and f" with{flags}"), grid=grid, compress=compress)
    if len(text.encode()) > MAX_SOURCE_BYTES - _ROOM_FOR_INCLUDES:
        raise BadMidi(
            f"its text would be over the compiler's limit of {MAX_SOURCE_BYTES >> 20} MiB"
        )
    return Imported(text, repairs.warnings())
