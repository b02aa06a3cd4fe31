"""Filtered tables of identifications, their own FDR, and the names given to them."""
