"""Analyses of one project side by side."""
