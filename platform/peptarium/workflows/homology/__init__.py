"""The homology search on files."""
