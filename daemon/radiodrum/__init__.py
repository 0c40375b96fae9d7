"""A real-time daemon for the Radio Drum."""
