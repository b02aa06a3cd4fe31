"""Homology searches of unassigned spectra, and their validation."""
