"""The commands that look across the whole archive."""
