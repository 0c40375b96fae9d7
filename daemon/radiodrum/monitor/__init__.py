"""The monitor page: its server, what it is told, and what it may change."""
