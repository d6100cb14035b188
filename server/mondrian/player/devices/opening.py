"""Opens an output by its name in the config. Each library is loaded only if it is needed."""

from mondrian.errors import MondrianError
from mondrian.player.clock import Clock
from mondrian.player.devices.output import Output


def open_output(to: str, clock: Clock, soundfont: str | None) -> Output:
    kind, _, name = to.partition(":")
    if kind == "synth":
        from mondrian.player.devices.synth import SynthOutput

        return SynthOutput(soundfont, clock)
    if kind == "jack":
        from mondrian.player.devices.jack_midi import JackOutput

        return JackOutput(name or None, clock)
    if kind in ("port", "virtual"):
        from mondrian.player.devices.ports import PortOutput

        return PortOutput(name or None)
    return Output()


def open_first_that_works(clock: Clock, soundfont: str | None) -> tuple[str, Output, str]:
    """Its name, the output, and the one line that tells the user."""
    try:
        return "synth", open_output("synth", clock, soundfont), "playing on the built-in synth"
    except MondrianError as error:
        no_synth = error
    try:
        news = f"playing to the MIDI port Mondrian, as there is no synth: {no_synth}"
        return "virtual", open_output("virtual", clock, soundfont), news
    except MondrianError as error:
        return "none", Output(), f"no sound (output none): {error}, and {no_synth}"
