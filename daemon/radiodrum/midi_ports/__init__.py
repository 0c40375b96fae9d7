"""MIDI ports on ALSA, JACK and CoreMIDI."""
