"""Several analyses under one protein grouping and one FDR, with spectral counts."""
