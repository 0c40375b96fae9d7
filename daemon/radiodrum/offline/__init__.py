"""Whole jobs from files to files, as the commands of the same names run them."""
