"""A simulated surface and drummer, with noise and ground truth."""
