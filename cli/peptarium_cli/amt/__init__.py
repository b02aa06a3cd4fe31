"""The `amt` commands."""
