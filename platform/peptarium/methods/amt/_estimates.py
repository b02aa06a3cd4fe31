"""The estimates of error of Tolmachev 2008. Each is None where it is not estimable."""


def fdr_a(background_per_ppm: float | None, width_ppm: float, matches: int) -> float | None:
    """Equations 1 and 4: the flat background under the peak, over the matches there."""
    if background_per_ppm is None or not matches:
        return None
    return min(background_per_ppm * width_ppm / matches, 1.0)


def fdr_d(decoys: int, matches: int) -> float | None:
    """Equation 10. `matches` counts the decoys too."""
    return min(decoys / (matches - decoys), 1.0) if matches > decoys else None


def random_match_coefficient(
    background_per_ppm: float | None, tags: int, features: int
) -> float | None:
    """k_r of equation 3: random matches per ppm = k_r x tags x features."""
    if background_per_ppm is None or not tags * features:
        return None
    return background_per_ppm / (tags * features)


def true_share(matches: int, fdr: float | None, listed: int) -> float | None:
    """Equations 7 to 9: Q_AMT if the tags are `listed`, and Q_obs if the features are."""
    return None if fdr is None or not listed else matches * (1 - fdr) / listed


def protein_fdr(
    matches: int, fdr: float | None, one_peptide_proteins: int, peptides: int
) -> float | None:
    """Equation 11: the FDR of proteins that have so many `peptides`."""
    if fdr is None or not one_peptide_proteins:
        return None
    return min(matches * fdr / one_peptide_proteins, 1.0) ** peptides
