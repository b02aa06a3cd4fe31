"""MSPlus: the consensus of two or more search engines (Resing 2004)."""
