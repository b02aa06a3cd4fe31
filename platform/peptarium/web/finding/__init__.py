"""The search box, and peptides and proteins across the archive."""
