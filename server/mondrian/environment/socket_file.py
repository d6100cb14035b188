"""Where the server's socket is, whose it is, and the lock that allows one server on it."""

import fcntl
import os
import stat
import sys
from contextlib import suppress

from mondrian.common.errors import MondrianError

_LONGEST_PATH = 103 if sys.platform == "darwin" else 107


def socket_path(chosen: str | None = None) -> str:
    """Takes the one chosen, else MONDRIAN_SOCKET, else one in a folder that is the user's alone."""
    if chosen := chosen or os.environ.get("MONDRIAN_SOCKET"):
        path = os.path.abspath(chosen)
        if len(os.fsencode(path)) > _LONGEST_PATH:
            raise MondrianError(
                f"the socket's path is over the limit of {_LONGEST_PATH} bytes: {path}"
            )
        return path
    runtime = os.environ.get("XDG_RUNTIME_DIR", "")
    path = os.path.join(runtime, "mondrian", "socket")
    is_usable = os.path.isabs(runtime) and os.access(runtime, os.W_OK)
    if not is_usable or len(os.fsencode(path)) > _LONGEST_PATH:
        # Not TMPDIR, on which a shell and an editor started from the desktop may differ.
        path = f"/tmp/mondrian-{os.getuid()}/socket"
    _claim_folder(os.path.dirname(path))
    return path


def _claim_folder(folder: str) -> None:
    with suppress(FileExistsError):
        os.mkdir(folder, 0o700)
    found = os.lstat(folder)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise MondrianError(
            f"{folder} is not a folder of yours alone (mode 0700), so it is not trusted; "
            "remove it, or set MONDRIAN_SOCKET"
        )


def check_socket(path: str) -> bool:
    """Says whether it exists, and raises if it is not a socket of the user's."""
    try:
        found = os.lstat(path)
    except FileNotFoundError:
        return False
    if found.st_uid != os.getuid():
        raise MondrianError(f"{path} belongs to another user, so it is not trusted")
    if not stat.S_ISSOCK(found.st_mode):
        raise MondrianError(f"{path} is not a socket, and is left as it is")
    return True


def take_lock(path: str) -> int | None:
    """Gives the lock's descriptor, or None while a server holds it. It ends with its process."""
    name = f"{path}.lock"
    while True:
        try:
            lock = os.open(name, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        except OSError as error:
            raise MondrianError(f"cannot make {name}: {error.strerror}") from error
        found = os.fstat(lock)
        if found.st_uid != os.getuid() or not stat.S_ISREG(found.st_mode):
            os.close(lock)
            raise MondrianError(f"{name} is not a file of yours, so it is not trusted")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            return None
        if os.fstat(lock).st_nlink:  # Or its last holder removed it just now.
            os.ftruncate(lock, 0)
            return lock
        os.close(lock)


def sign(path: str, lock: int) -> None:
    try:
        os.write(lock, b"%d\n" % os.getpid())
    except OSError as error:
        raise MondrianError(f"cannot write {path}.lock: {error.strerror}") from error


def holder(path: str) -> int | None:
    """Reads the process id that the lock's holder wrote in it."""
    with suppress(FileNotFoundError, ValueError), open(f"{path}.lock") as file:
        return int(file.read())
    return None


def release(path: str, lock: int) -> None:
    with suppress(FileNotFoundError, MondrianError):  # What is not our socket stays.
        if check_socket(path):
            os.unlink(path)
    with suppress(FileNotFoundError):
        os.unlink(f"{path}.lock")
    os.close(lock)


def sweep(path: str) -> None:
    """Removes what a killed server left, unless another has taken its place."""
    if os.path.exists(f"{path}.lock") and (lock := take_lock(path)) is not None:
        release(path, lock)
