"""Cleaning spectra before a search: background libraries, peak filters and filtered sets."""
