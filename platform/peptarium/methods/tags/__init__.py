"""Pooling the identifications of many runs into AMT tags (Tolmachev et al. 2008)."""
