"""Tempo and beats from onsets. Nothing here has a clock: all of it is causal, live or offline."""
