"""Importing spectra, search results and sequence databases into a project."""
