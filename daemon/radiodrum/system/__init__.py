"""What the operating system is asked: for priority, for JACK clients, and about what it forbids."""
