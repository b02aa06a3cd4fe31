"""The commands that make, check, compare and export analyses."""
