"""The monitor page: its files, its server, and what it may ask for."""
