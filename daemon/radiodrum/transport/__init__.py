"""MIDI clock, Start, Stop and Song Position, which keep a sequencer with the player."""
