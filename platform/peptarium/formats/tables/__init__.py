"""Search results as tables: one reader, and a column map for each program."""
