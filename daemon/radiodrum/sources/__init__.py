"""Where samples come from: an audio interface, a recorded take or the simulator."""
