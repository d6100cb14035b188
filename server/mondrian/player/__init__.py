"""The real-time process: the clock, the sounding notes, the devices. It knows no language."""
