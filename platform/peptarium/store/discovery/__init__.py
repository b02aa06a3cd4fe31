"""Homology searches of an analysis's unassigned spectra."""
