"""From peptides to protein groups: Isoform Resolver and protein-level FDR."""
