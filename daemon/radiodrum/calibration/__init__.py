"""What the antennas receive from a stick at each place, and the file that holds it."""
