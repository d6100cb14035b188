"""Following another program's tempo and bars: Ableton Link, and MIDI clock."""
