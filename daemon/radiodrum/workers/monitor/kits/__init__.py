"""The kits that the page edits."""
