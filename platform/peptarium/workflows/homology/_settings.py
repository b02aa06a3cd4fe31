"""What a user can choose about a homology search. docs/homology.md describes each."""

from typing import TYPE_CHECKING

import pandas as pd
from pydantic import Field

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._tolerance import Tolerance
from peptarium.workflows._settings import Settings

if TYPE_CHECKING:
    from peptarium.methods.homology._database import ProteinDatabase
    from peptarium.methods.homology._search import Homologies

_K_LESS_Q_DA = RESIDUE_MASSES["K"] - RESIDUE_MASSES["Q"]
_TYPICAL_FRAGMENT_MZ = 700.0


class HomologySettings(Settings):
    p_value: float = Field(
        default=0.05,
        ge=1e-4,
        le=0.5,
        title="p-value",
        description="The chance that a random query of the same size has any hit",
    )
    tryptic: bool = Field(
        default=True, description="Put B, for trypsin's K or R, before each peptide"
    )
    q_is_k: bool | None = Field(
        default=None,
        title="Q is K",
        description="Write Q and K as Z; by default where the fragments cannot tell them apart",
    )
    glycine_filter: bool = Field(default=True, description="Drop hits that contain GGGG")
    all_hits: bool = Field(
        default=False, description="Keep all significant hits of a spectrum, not only its best"
    )
    exhaustive: bool = Field(
        default=False, description="Score every alignment, not only those with a similar word"
    )
    seed: int = Field(default=0, ge=0, description="Of the random peptides behind the threshold")

    def search(
        self, sequences: pd.DataFrame, database: "ProteinDatabase", fragment_tolerance: str | None
    ) -> "Homologies":
        """Where the tolerance is unknown, the sequences' Q and K are trusted."""
        # numba is slow to load, and every worker and server imports this module.
        from peptarium.methods.homology._search import search_homologues

        options = self.model_dump(include=set(HomologySettings.model_fields))
        if self.q_is_k is None:
            tolerance = Tolerance.parse_or_none(fragment_tolerance)
            error_da = tolerance.daltons_at(_TYPICAL_FRAGMENT_MZ) if tolerance else 0.0
            # Errors are mostly far smaller than their tolerance.
            options["q_is_k"] = error_da > 2 * _K_LESS_Q_DA
        return search_homologues(sequences, database, **options)
