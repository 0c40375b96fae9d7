"""These tests share one demo and one page, which last only as long as this package runs."""
