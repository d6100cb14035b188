"""Help while typing. None of it makes a sound or changes the server's state."""

from mondrian.assist.completion import complete
from mondrian.assist.definitions import definition
from mondrian.assist.description import describe

__all__ = ["complete", "definition", "describe"]
