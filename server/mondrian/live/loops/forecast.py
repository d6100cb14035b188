"""Which passes a loop is going to play. It follows the rules of `player/loop.py`.

Where it is wrong, as when the meter changes under a loop that waits, the player's next news
puts it right.
"""

from collections.abc import Callable, Iterator, Sequence

from mondrian.player.protocol.clip import SHORTEST_LOOP, Clip, PassKey
from mondrian.player.protocol.state import PassPosition, PassState, PlayerState, When

ENDLESS = 2**63


def passes_until(
    passes: Sequence[PassState],
    zero: int | None,
    until: int,
    clip_of: Callable[[int], Clip | None],
    length_of: Callable[[PassState, PassKey], int],
) -> Iterator[PassPosition]:
    """Asks `length_of` about each pass that begins before that pulse, in their order."""
    position: PassPosition | None = None  # of the next pass; None while the loop is paused
    for its, after in zip(passes, [*passes[1:], None], strict=False):
        is_due = True  # Whatever waits, this much is played.
        if its.position:
            is_due = its.position.is_dry
            position = its.position if is_due else its.position.next(its.end)
        elif its.in_step and zero is not None and (clip := clip_of(its.clip)) and clip.repeats:
            position = (
                PassPosition.in_step(its.start, zero, clip.length) if its.start < until else None
            )
        elif position:
            position = position._replace(start=its.start) if its.cuts else position
        else:
            position = PassPosition.first(its.start)
        end = after.start if after else until
        while position and position.start < until and (is_due or position.start < end):
            length = length_of(its, position.key)
            yield position
            position = position.next(position.start + length) if length >= SHORTEST_LOOP else None
            is_due = False
        if end >= until:
            return


def ways_in(
    state: PlayerState, clip: Clip, passes: Sequence[PassState], when: When, queue: bool, soon: int
) -> Iterator[list[PassState]]:
    """What the loop's passes may be, once it has been given the clip at some time before `soon`."""
    now, bars, serial = state.pulse, state.bars, clip.serial
    going = passes[0] if passes and passes[0].position else None
    if queue and passes:
        yield [*passes, PassState(serial, 0)]
        return
    if going:  # It may be just what the loop plays already.
        yield [going._replace(clip=serial)]
    if when != "pass" and state.voices.zero is not None:
        for asked in (now, (now + soon) // 2):
            lines = {"now": asked, "beat": bars.beat_from(asked), "bar": bars.line_from(asked)}
            entry = lines[when]
            yield [PassState(serial, max(entry, state.voices.zero), cuts=True, in_step=True)]
    elif going:
        yield [going, PassState(serial, bars.line_from(going.end), cuts=True)]
    else:
        yield [PassState(serial, now, cuts=True)]
