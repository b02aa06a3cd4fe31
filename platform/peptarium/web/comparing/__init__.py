"""Analyses side by side, and the runs of one analysis."""
