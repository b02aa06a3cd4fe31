"""Finding where a peptide, protein, spectrum or mass has been seen in the archive."""
