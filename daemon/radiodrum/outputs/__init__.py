"""The results of whole jobs on files: tables, lists of partials, and plots."""
