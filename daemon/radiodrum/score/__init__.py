"""Playing a MIDI score to a conductor's strokes. Nothing here has a clock or a port."""
