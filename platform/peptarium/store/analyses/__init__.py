"""Storing analyses, and reading them at any FDR."""
