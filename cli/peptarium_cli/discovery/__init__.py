"""The commands of de novo sequencing and homology search."""
