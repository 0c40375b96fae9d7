"""The monitor process: the page, its server, and all that is done for it."""
