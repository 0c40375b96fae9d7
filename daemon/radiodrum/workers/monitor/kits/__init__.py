"""The page's kits, which the configuration calls mappings."""
