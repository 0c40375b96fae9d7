"""Where samples come from: a recorded take or the simulator, in place of a device."""
