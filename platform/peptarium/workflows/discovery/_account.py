"""A discovery's account of itself: the funnel, the thresholds and the three-way split."""

from typing import NamedTuple

from pydantic import BaseModel

# Where a spectrum stops, in the order of the pipeline. Each spectrum has exactly one.
FATES = {
    "assigned": "Assigned by the database search",
    "excluded": "Removed by the analysis's own filtered set",
    "background": "Background",
    "low_quality": "Low quality",
    "unsequenced": "No sequence",
    "unreliable": "No reliable sequence",
    "no_hit": "No significant hit",
    "glycine": "Only glycine-rich hits",
    "one_peptide": "Hits only proteins with too few peptides",
    "known": "Hits a protein that the database search found",
    "new": "Hits a new protein",
}
# What is left once the spectra of a fate have stopped.
_LEFT_AFTER = {
    "assigned": "Unassigned",
    "excluded": "In the analysis's filtered set",
    "background": "Not background",
    "low_quality": "Of good quality",
    "unsequenced": "Sequenced",
    "unreliable": "Reliably sequenced",
    "no_hit": "With a significant hit",
    "glycine": "Past the glycine filter",
    "one_peptide": "Of proteins with enough peptides",
    "known": "Of new proteins",
}
ROUTES = {
    "homology": "Homology search only",
    "both": "Both searches",
    "database": "Database search only",
}


class FunnelStep(NamedTuple):
    title: str
    spectra: int
    # The fate of those that the step before still had, and their number. None for the first step.
    fate: str | None = None
    stopped: int = 0


class RunAccount(BaseModel):
    run: str
    # Spectra by fate.
    fates: dict[str, int]
    # None for a run with nothing to sequence.
    fragment_tolerance: str | None = None
    adapted_to: int = 0
    query_peptides: int = 0
    # None for a run with nothing to search.
    threshold: float | None = None
    # For each of these scores, the chance that a random query's best hit is higher.
    random_scores: list[float] = []
    random_exceedance: list[float] = []


class DiscoveryAccount(BaseModel):
    """Stored as JSON. A field added later needs a default."""

    # Spectra by fate, in order. A step that was not run has no entry.
    fates: dict[str, int]
    runs: list[RunAccount]
    # Groups by route.
    groups: dict[str, int]
    fasta_proteins: int
    fasta_residues: int
    # As NAME@VERSION.
    library: str | None = None
    fragment_tolerance: str
    # How many of the analysis's PSMs the sequencer was adapted to; 0 for its default model.
    adapted_to: int = 0
    # Sequenced spectra by tool.
    tools: dict[str, int] = {}
    # The files of other tools' results, with the SHA-256 of their content.
    other_results: dict[str, str] = {}
    warnings: list[str] = []

    @property
    def spectra(self) -> int:
        return sum(self.fates.values())

    @property
    def funnel(self) -> list[FunnelStep]:
        steps = [FunnelStep("Fragment spectra", self.spectra)]
        for fate, title in _LEFT_AFTER.items():
            if (stopped := self.fates.get(fate)) is not None:
                steps.append(FunnelStep(title, steps[-1].spectra - stopped, fate, stopped))
        return steps
