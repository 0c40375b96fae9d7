"""Playing a kit: whacks and positions in, MIDI out. Nothing here has a clock or a port."""
