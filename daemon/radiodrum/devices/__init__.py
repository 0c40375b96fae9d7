"""Audio interfaces: finding the one that is named, on any sound system, and playing on it."""
