"""What a user can choose about a discovery. docs/discovery.md describes each."""

from typing import ClassVar

from pydantic import Field

from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._choices import one_of
from peptarium.workflows.analysis._settings import OtherFdr
from peptarium.workflows.denovo._reliability import ReliabilitySettings
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.homology._settings import HomologySettings


class DiscoverySettings(ReliabilitySettings):
    first_in_form: ClassVar[tuple[str, ...]] = ("analysis", "library", "min_peptides", "fdr")

    analysis: int = Field(
        ge=1,
        le=LARGEST_ID,
        description="The analysis whose unassigned spectra to search",
        json_schema_extra=one_of("analyses"),
    )
    library: str | None = Field(
        default=None,
        title="Background library",
        description="Spectra that resemble one of its own are set aside first",
        json_schema_extra=one_of("versions"),
    )
    min_peptides: int = Field(
        default=1,
        ge=1,
        le=100,
        title="Peptides a protein needs",
        description="With 2, nearly no protein is false, but those with one peptide are lost",
    )
    fdr: OtherFdr = Field(
        default=None,
        description="What counts as assigned, as a fraction; by default the analysis's own",
    )
    quality_filter: bool = Field(default=True, description="Sequence only spectra of good quality")
    adapt: bool = Field(
        default=True, description="Adapt the sequencer to the analysis's confident PSMs"
    )
    denovo: SequencingSettings = Field(
        default=SequencingSettings(), description="De novo sequencing"
    )
    homology: HomologySettings = Field(default=HomologySettings(), description="Homology search")
    background: BackgroundSettings = Field(
        default=BackgroundSettings(), description="Background filter, if there is a library"
    )
