"""Homology search with de novo sequences (Grossmann et al. 2007)."""
