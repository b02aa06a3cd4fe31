"""The `filter` and `library` commands."""
