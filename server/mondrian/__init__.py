"""The Mondrian music language. What `__all__` names is public; the modules inside are not."""

from mondrian.common.version import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mondrian.api import Event, Place, Problem, Refused, Score, read, read_file, to_midi

__all__ = [
    "Event",
    "Place",
    "Problem",
    "Refused",
    "Score",
    "__version__",
    "read",
    "read_file",
    "to_midi",
]


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


def __getattr__(name: str) -> object:
    # Loaded on first use: `mondrian panic` and the player must start without the language.
    if name in __all__:
        from mondrian import api

        return getattr(api, name)
    raise AttributeError(f"module 'mondrian' has no attribute {name!r}")
