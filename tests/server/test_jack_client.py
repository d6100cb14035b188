"""Closing a client of a JACK server that is ending."""

import os
import subprocess
import sys

from rig import DEADLINE
from rig.jack_server import JackServer

# Its callback lingers, as any does on a busy machine. In a process of its own, as it could freeze.
CLOSE_AT_THE_FIRST_WORD = """
import threading, time
from mondrian.player.devices.jack_client import Client

client, is_told = None, threading.Event()

def alert():
    if client and client.has_ended:
        is_told.set()
        end = time.monotonic() + 0.2
        while time.monotonic() < end:
            pass
        print("heard out", flush=True)

client = Client.acquire("mondrian", alert)
print("open", flush=True)
is_told.wait()
client.release()
print("closed", flush=True)
"""


def test_closing_does_not_cut_off_the_thread_that_tells_of_the_servers_end():
    with JackServer() as jack:
        words, env = [sys.executable, "-c", CLOSE_AT_THE_FIRST_WORD], os.environ | jack.env
        with subprocess.Popen(words, env=env, stdout=subprocess.PIPE, text=True) as player:
            try:
                assert player.stdout.readline() == "open\n"
                jack.stop()
                assert player.communicate(timeout=DEADLINE)[0].endswith("heard out\nclosed\n")
            finally:
                player.kill()
