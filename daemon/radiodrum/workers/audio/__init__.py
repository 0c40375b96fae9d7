"""The audio process. Its callback and its publisher are threads of the C core."""
