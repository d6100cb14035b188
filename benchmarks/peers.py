"""usage: peers.py mido|isobar NOTES TEMPO idle|busy jack|alsa PORT

Plays 64th notes to a MIDI port, and prints when each was handed to python-rtmidi.
"""

import sys
import threading
import time

import mido
import rtmidi


def play_with_mido(notes, tempo, send):
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(tempo))])
    for _ in range(notes):
        track.append(mido.Message("note_on", note=60, time=15))
        track.append(mido.Message("note_off", note=60, time=15))
    for message in mido.MidiFile(tracks=[track], ticks_per_beat=480).play():
        send(message.bytes())


def play_with_isobar(notes, tempo, send):
    import isobar

    class Port(isobar.OutputDevice):
        def note_on(self, note=60, velocity=64, channel=0):
            send([0x90, note, velocity])

        def note_off(self, note=60, channel=0):
            send([0x80, note, 64])

    timeline = isobar.Timeline(tempo, output_device=Port())
    timeline.schedule({"note": isobar.PSequence([60], notes), "duration": 1 / 16, "gate": 0.5})
    timeline.run(stop_when_done=True)


def keep_busy():
    while True:
        sum(number * number for number in range(1000))


if __name__ == "__main__":
    peer, count, tempo, load, system, name = sys.argv[1:]
    system = {"jack": rtmidi.API_UNIX_JACK, "alsa": rtmidi.API_LINUX_ALSA}[system]
    port, times = rtmidi.MidiOut(system), []
    port.open_port(next(n for n, other in enumerate(port.get_ports()) if other.startswith(name)))

    def send(message):
        if message[0] == 0x90:
            times.append(time.monotonic())
        port.send_message(message)

    if load == "busy":
        threading.Thread(target=keep_busy, daemon=True).start()
    {"mido": play_with_mido, "isobar": play_with_isobar}[peer](int(count), int(tempo), send)
    print(*times)
