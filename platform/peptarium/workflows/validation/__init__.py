"""Validating the homology search on spectra of known peptides."""
