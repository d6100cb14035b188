"""Who is at the other end of a socket."""

import os
import socket
import sys


def is_same_user(connection: socket.socket) -> bool:
    """Where the system does not tell, the socket file's mode and owner are the guard."""
    if sys.platform == "linux":  # struct ucred: pid, uid, gid
        credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    elif sys.platform == "darwin":  # SOL_LOCAL, LOCAL_PEERCRED; struct xucred: version, uid, …
        credentials = connection.getsockopt(0, 1, 76)
    else:
        return True
    return int.from_bytes(credentials[4:8], sys.byteorder) == os.geteuid()
