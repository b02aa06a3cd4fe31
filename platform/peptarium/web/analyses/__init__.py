"""The pages and downloads of one analysis."""
