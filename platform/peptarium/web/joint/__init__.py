"""Comparing samples in the browser. All that is chosen is in the URL."""
