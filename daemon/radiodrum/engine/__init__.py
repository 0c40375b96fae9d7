"""The C core as a Python object, and the design of the filters that it runs."""
