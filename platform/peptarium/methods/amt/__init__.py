"""Matching LC-MS features to accurate mass and time tags (Tolmachev et al. 2008)."""
