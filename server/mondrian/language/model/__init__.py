"""What a text and its music are made of: sources, tokens, state, time and the score."""
