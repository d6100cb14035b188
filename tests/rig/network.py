"""A small network of our own, made of network namespaces. Nothing sent in it can leave it.

Run as a program, this is a cable that delays what it carries: not every kernel has netem.
"""

import os
import select
import socket
import subprocess
import sys
import time
from collections import deque
from contextlib import ExitStack

_EVERY_PROTOCOL, _IPV4, _UDP = 3, b"\x08\x00", 17


class Host:
    """Its namespace lasts as long as a process of ours. `within` goes before a command."""

    def __init__(self):
        words = ["unshare", "--net", "sh", "-c", "echo made; exec cat"]
        self._keeper = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._keeper.stdout.readline() == b"made\n", "a namespace cannot be made"
        self.pid = self._keeper.pid
        assert os.readlink(f"/proc/{self.pid}/ns/net") != os.readlink("/proc/self/ns/net")
        self.within = ["nsenter", f"--net=/proc/{self.pid}/ns/net"]
        self.address = None
        self.ip("link set dev lo up")

    def ip(self, *commands):
        subprocess.run(
            [*self.within, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True
        )

    def close(self):
        self._keeper.communicate()


class Network(ExitStack):
    def __init__(self):
        super().__init__()
        self._switch, self._ports = self._new_host(), {}
        self._switch.ip(
            "link add name switch type bridge mcast_snooping 0", "link set dev switch up"
        )

    def _new_host(self):
        host = Host()
        self.callback(host.close)
        return host

    def host(self, delay=0):
        """Adds a host whose cable takes that many seconds each way."""
        host, number = self._new_host(), len(self._ports) + 1
        port = self._ports[host] = f"port{number}"
        end = f"near{number}" if delay else port
        self._switch.ip(f"link add name {end} type veth peer name eth0 netns {host.pid}")
        if delay:
            self._switch.ip(f"link add name {port} type veth peer name far{number}")
            self._switch.ip(f"link set dev {end} up", f"link set dev far{number} up")
            words = [
                *self._switch.within,
                sys.executable,
                __file__,
                end,
                f"far{number}",
                str(delay),
            ]
            cable = self.enter_context(subprocess.Popen(words, stdout=subprocess.PIPE))
            self.callback(cable.terminate)
            assert cable.stdout.readline() == b"ready\n"
        host.address = f"10.77.0.{number}"
        host.ip(f"address add {host.address}/24 dev eth0", "link set dev eth0 up")
        self.mend(host)
        return host

    def cut(self, host):
        """Its interface stays up, as when a switch fails."""
        self._switch.ip(f"link set dev {self._ports[host]} nomaster")

    def mend(self, host):
        self._switch.ip(f"link set dev {self._ports[host]} master switch up")


def _carry(names, delay):
    ends = [
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_EVERY_PROTOCOL))
        for _ in names
    ]
    for end, name in zip(ends, names, strict=True):
        end.bind((name, 0))
    print("ready", flush=True)
    on_the_way = deque()
    while True:
        wait = max(on_the_way[0][0] - time.monotonic() - 0.0005, 0) if on_the_way else None
        for end in select.select(ends, [], [], wait)[0]:
            frame, (_, _, kind, *_) = end.recvfrom(2**16)
            if frame[12:14] == _IPV4 and frame[23] == _UDP:  # A veth leaves its checksum undone.
                frame = frame[:40] + b"\0\0" + frame[42:]
            if kind != socket.PACKET_OUTGOING:
                on_the_way.append((time.monotonic() + delay, ends[end is ends[0]], frame))
        while on_the_way and on_the_way[0][0] <= time.monotonic():
            _, end, frame = on_the_way.popleft()
            end.send(frame)


if __name__ == "__main__":
    _carry(sys.argv[1:3], float(sys.argv[3]))
