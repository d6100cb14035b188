"""Which passes a loop is going to play. It follows the rules of `player/loop.py`.

Where it is wrong, as when the meter changes under a loop that waits, the player's next news
puts it right.
"""

from collections.abc import Callable, Iterator, Sequence

from mondrian.player.protocol.clip import SHORTEST_LOOP, Clip, PassKey
from mondrian.player.protocol.state import PassState, PlayerState, Tally, When

ENDLESS = 2**63


def passes_until(
    passes: Sequence[PassState],
    zero: int | None,
    until: int,
    clip_of: Callable[[int], Clip | None],
    length_of: Callable[[PassState, PassKey], int],
) -> Iterator[Tally]:
    """Asks `length_of` about each pass that begins before that pulse, in their order."""
    tally: Tally | None = None  # of the next pass; None while the loop is paused
    for its, after in zip(passes, [*passes[1:], None], strict=False):
        is_due = True  # Whatever waits, this much is played.
        if its.tally:
            is_due = its.tally.is_dry
            tally = its.tally if is_due else its.tally.next(its.end)
        elif its.in_step and zero is not None and (clip := clip_of(its.clip)) and clip.repeats:
            tally = Tally.in_step(its.start, zero, clip.length) if its.start < until else None
        elif tally:
            tally = tally._replace(start=its.start) if its.cuts else tally
        else:
            tally = Tally.first(its.start)
        end = after.start if after else until
        while tally and tally.start < until and (is_due or tally.start < end):
            length = length_of(its, tally.key)
            yield tally
            tally = tally.next(tally.start + length) if length >= SHORTEST_LOOP else None
            is_due = False
        if end >= until:
            return


def ways_in(
    state: PlayerState, clip: Clip, passes: Sequence[PassState], when: When, queue: bool, soon: int
) -> Iterator[list[PassState]]:
    """What the loop's passes may be, once it has been given the clip at some time before `soon`."""
    now, bars, serial = state.pulse, state.bars, clip.serial
    going = passes[0] if passes and passes[0].tally else None
    if queue and passes:
        yield [*passes, PassState(serial, 0)]
        return
    if going:  # It may be just what the loop plays already.
        yield [going._replace(clip=serial)]
    if when != "pass" and state.band.zero is not None:
        for asked in (now, (now + soon) // 2):
            lines = {"now": asked, "beat": bars.beat_from(asked), "bar": bars.line_from(asked)}
            entry = lines[when]
            yield [PassState(serial, max(entry, state.band.zero), cuts=True, in_step=True)]
    elif going:
        yield [going, PassState(serial, bars.line_from(going.end), cuts=True)]
    else:
        yield [PassState(serial, now, cuts=True)]
