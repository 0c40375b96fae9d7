"""Finds a surface's map from amplitudes that were measured at a few places."""
