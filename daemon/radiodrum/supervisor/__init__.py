"""What runs in the daemon's first process, which starts and watches all the others."""
