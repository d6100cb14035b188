"""FluidSynth and its SoundFonts, for WAV files and for the player's synthesizer."""
