"""Writes users' files whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedWriter

from mondrian.common.errors import MondrianError


@contextmanager
def whole_file(path: str, inputs: Iterable[str] = ()) -> Iterator[BufferedWriter]:
    """A file that takes the place of `path` once the block ends well. Never one of `inputs`."""
    try:
        existing = os.stat(path) if os.path.exists(path) else None
        if existing and not stat.S_ISREG(existing.st_mode):
            with open(path, "wb") as device:
                yield device
            return
        if existing and any(os.path.exists(i) and os.path.samefile(i, path) for i in inputs):
            raise MondrianError(f"{path} is an input, and is not written over; choose another name")
        if existing and not os.access(path, os.W_OK):
            raise MondrianError(f"cannot write {path}: it is read-only")
        target = os.path.realpath(path)
        draft = os.path.join(os.path.dirname(target), f".mondrian-{os.urandom(6).hex()}.part")
        try:
            with open(draft, "xb") as file:
                if existing:
                    os.chmod(draft, stat.S_IMODE(existing.st_mode))
                yield file
            os.replace(draft, target)
        except BaseException:
            with suppress(OSError):  # The failure on its way up is the one to report.
                os.unlink(draft)
            raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MondrianError(f"cannot write {path}: {error.strerror}") from error


def write_whole(path: str, data: bytes, inputs: Iterable[str] = ()) -> None:
    with whole_file(path, inputs) as file:
        file.write(data)
