"""One score for each candidate, learned from the targets and decoys of the analysis itself."""
