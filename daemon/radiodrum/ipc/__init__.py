"""What passes between the processes. Both ends import it, and it imports neither."""
