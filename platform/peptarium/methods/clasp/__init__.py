"""CLASP (Resing 2004): explaining rejected spectra by their likeness to accepted ones.

1. Keep each spectrum's strong monoisotopic fragments.
2. Pair a rejected spectrum with the accepted ones that are near it in mass, elution and fraction.
   The mass may also differ by a modification that the accepted peptide's residues allow.
3. Its most similar partner, if similar enough, explains it.
4. Repeat 2 and 3 at mass shifts that mean nothing, to see how often chance does as much.
"""
