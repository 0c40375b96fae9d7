"""From whacks and positions to MIDI messages, and from those to ports."""
