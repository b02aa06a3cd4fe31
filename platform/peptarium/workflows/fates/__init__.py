"""What became of each spectrum of an analysis (Resing 2004, Figure 2B)."""
