"""Search results that are not plain tables: one module a format."""
