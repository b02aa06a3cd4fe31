"""Finding, by homology, the proteins that a database search missed."""
