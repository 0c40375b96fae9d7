"""Open Sound Control: its addresses, and the sockets that send and receive it."""
