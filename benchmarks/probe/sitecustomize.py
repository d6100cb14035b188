"""Loaded into the player through PYTHONPATH: notes when each message is handed to a JACK port.

The product has no such hook. The notes are written to $PROBE_FILE as the port closes.
"""

import os
import sys
import time

if "mondrian.player" in sys.orig_argv:
    from mondrian.player.devices.jack_ports import JackInput, JackOutput

    noted = []
    send, close, listen = JackOutput.send, JackOutput.close, JackInput.__init__

    def noting_send(self, message, seconds):
        noted.append((time.monotonic(), "out", message))
        send(self, message, seconds)

    def noting_listen(self, source, context, on_message):
        def receive(message):
            noted.append((time.monotonic(), "in", message))
            on_message(message)

        listen(self, source, context, receive)

    def writing_close(self):
        close(self)
        with open(os.environ["PROBE_FILE"], "w") as file:
            file.writelines(f"{at!r} {way} {message.hex()}\n" for at, way, message in noted)

    JackOutput.send, JackOutput.close, JackInput.__init__ = (
        noting_send,
        writing_close,
        noting_listen,
    )
