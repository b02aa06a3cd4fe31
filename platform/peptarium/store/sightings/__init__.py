"""Where peptides and proteins have been seen, across the projects of the archive."""
