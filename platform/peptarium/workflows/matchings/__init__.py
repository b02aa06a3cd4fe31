"""AMT matchings in the archive: making them, and their reports."""
