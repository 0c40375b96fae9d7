"""Where results go: OSC, CSV files, plots, recordings and the terminal."""
