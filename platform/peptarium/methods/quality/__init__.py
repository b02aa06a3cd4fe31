"""Spectrum quality: which spectra look like a peptide's, whether or not a search knew it."""
