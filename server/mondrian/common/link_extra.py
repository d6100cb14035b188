"""Ableton Link is an optional extra, since its engine is under the GPL."""

import shlex
import sys
from typing import Any

from mondrian.common.errors import MondrianError

_PACKAGE = "LinkPython-extern"


def load_link() -> Any:
    """Loading it sends nothing. The error has the cure, after a semicolon."""
    try:
        import link
    except ImportError as error:
        cause = "is not installed" if error.name == "link" else f"cannot be loaded ({error})"
        raise MondrianError(f"Ableton Link {cause}; run: {_install_command()}") from error
    if not hasattr(link, "Link"):
        raise MondrianError(f"another module is called link ({link.__file__}); move it away")
    return link


def _install_command() -> str:
    if "/pipx/venvs/" in sys.prefix:  # Such an environment has no pip of its own.
        return f"pipx inject mondrian-music {_PACKAGE}"
    return f"{shlex.quote(sys.executable)} -m pip install {_PACKAGE}"
