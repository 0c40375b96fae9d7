"""MIDI messages, and the one output through which they all go."""
