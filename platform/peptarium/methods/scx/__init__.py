"""Basic residues against the SCX fraction: given rules, learned rules, and a likelihood ratio."""
