"""Results of de novo sequencing, and lists of peptides."""
