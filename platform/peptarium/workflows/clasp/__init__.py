"""CLASP, as a step after an analysis."""
