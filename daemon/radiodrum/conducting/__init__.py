"""Following a conductor's hand, and keeping a recording in step with it."""
