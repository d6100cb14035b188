"""Opens an output by its name in the config. Each library is loaded only if it is needed."""

from collections.abc import Sequence

from mondrian.player.devices.output import DeviceContext, Output


def open_output(to: str, context: DeviceContext, earlier: Sequence[str] = ()) -> Output:
    """`earlier` has the ports that it was connected to when it was last open."""
    kind, _, name = to.partition(":")
    if kind == "none":
        return Output()
    if kind == "synth":
        from mondrian.player.devices.audio import open_synth

        return open_synth(context)
    if kind == "osc":
        from mondrian.player.devices.osc import OscOutput

        return OscOutput(name, context)
    from mondrian.player.devices import ports

    return (ports.open_jack if kind == "jack" else ports.open_port)(name or None, context, earlier)
