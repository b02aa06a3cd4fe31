"""What a user can choose about a validation. docs/homology-validation.md describes each."""

from typing import Annotated, ClassVar

from pydantic import Field

from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings
from peptarium.workflows.homology._settings import HomologySettings


class ValidationSettings(Settings):
    pam: tuple[Annotated[int, Field(ge=0, le=500)], ...] = Field(
        default=(0, 10, 20, 30, 40, 50, 70, 90, 110),
        min_length=1,
        max_length=50,
        title="PAM distances",
        description="Accepted mutations in 100 residues: 10 leaves 90% identity, and 80 half",
    )
    seed: int = Field(default=0, ge=0, description="Of the mutations")
    denovo: SequencingSettings = Field(
        default=SequencingSettings(), title="De novo", description="De novo sequencing"
    )
    homology: HomologySettings = Field(
        default=HomologySettings(), description="The homology search"
    )


class AnalysisValidationSettings(ValidationSettings):
    first_in_form: ClassVar = ("analysis", "fdr", "pam")

    analysis: int = Field(
        ge=1,
        le=LARGEST_ID,
        description="Its accepted PSMs are the known peptides, and its FASTA is mutated",
        json_schema_extra=one_of("analyses"),
    )
    fdr: float | None = Field(
        default=None, gt=0, le=1, title="FDR", description="Another FDR than the analysis's"
    )
