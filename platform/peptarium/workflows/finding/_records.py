"""The rows of an answer. Pages, JSON and downloads all show these."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict

from peptarium.formats._table import table_lines
from peptarium.store._rows import Row

Status = Literal["accepted", "tag", "de novo", "engine hit", "not seen", "unreadable"]


class Record(BaseModel):
    model_config = ConfigDict(
        from_attributes=True, ser_json_inf_nan="null", use_attribute_docstrings=True
    )

    @classmethod
    def each(cls, rows: Iterable[object]) -> list[Self]:
        return list(map(cls.model_validate, rows))

    @classmethod
    def of(cls, row: Row | None, **given: object) -> Self:
        return cls.model_validate((row._asdict() if row else {}) | given)

    @classmethod
    def lines(cls, rows: Iterable[object], delimiter: str = "\t") -> Iterator[str]:
        """A table of records, or of any rows with their fields."""
        names = list(cls.model_fields)
        cells = ([getattr(row, name) for name in names] for row in rows)
        return table_lines(chain([names], cells), delimiter)


class FoundPeptide(Record):
    entry: str
    """As it was asked for."""
    sequence: str | None
    """With I and L as the archive has them, if it was accepted."""
    status: Status
    """The strongest evidence. `engine hit` and `de novo` have no FDR."""
    projects: int = 0
    runs: int = 0
    spectra: int = 0
    best_q_value: float | None = None
    simulated_runs: int = 0
    superseded_runs: int = 0
    """Those of `runs` whose newest analysis did not accept it."""
    proteins: list[str] = []
    """As the newest analysis that accepted it names them."""
    tags: int | None = None
    """Null without an account. This and the next two are null where they were not looked for."""
    de_novo_spectra: int | None = None
    unaccepted_hits: int | None = None
    """Null for an accepted peptide, whose own page lists them."""


class FoundProtein(Record):
    name: str
    """What it is called across the archive."""
    accession: str
    gene: str | None
    description: str
    projects: int
    analyses: int
    simulated: bool
    """Only simulated data has it. Otherwise only measured data is counted."""


class SeenPeptidoform(Record):
    peptidoform: str
    mass: float | None
    charges: list[int]
    projects: int
    runs: int
    spectra: int
    best_q_value: float | None
    simulated_runs: int
    superseded_runs: int
    """Those of `runs` whose newest analysis did not accept it."""


class FoundPeptidoform(SeenPeptidoform):
    sequence: str
    reading: str
    """`m/z` or `neutral mass`: what the number was taken for."""
    difference_ppm: float


class Placed(Record):
    project_id: int
    project: str
    run: str
    simulated: bool


class FoundSpectrum(Placed):
    spectrum_id: int
    spectrum: str
    precursor_mz: float | None
    charges: list[int]
    retention_seconds: float | None
    reading: str
    difference_ppm: float | None = None
    accepted: bool = False
    peptidoform: str | None = None
    """Its PSM's in the newest analysis that accepted it, or else in the newest that has it."""
    sequence: str | None = None
    is_decoy: bool | None = None
    q_value: float | None = None
    analysis_id: int | None = None
    psm_number: int | None = None


class Accepted(Placed):
    run_id: int
    analysis_id: int
    fdr: float
    peptidoform: str
    charge: int


class Observation(Accepted):
    spectra: int
    best_q_value: float | None
    best_psm_number: int
    peptide_number: int
    run_in_analysis: str
    """The run's name when it was analysed."""
    superseded: bool
    """A newer analysis of the run did not accept the peptide."""


class AcceptedPsm(Accepted):
    psm_number: int
    spectrum: str
    spectrum_id: int | None
    precursor_mz: float | None
    retention_seconds: float | None
    error_ppm: float | None
    q_value: float | None
    posterior_error: float | None


class ExportedPsm(AcceptedPsm):
    superseded: bool


class ProteinPlace(Record):
    accession: str
    description: str
    start: int
    """From 1. `end` is inclusive."""
    end: int
    before: str
    residues: str
    after: str
    fasta_files: list[str]


class PeptideTag(Record):
    database_number: int
    database: str
    version: int
    number: int
    name: str
    peptidoform: str
    mass: float
    net: float
    observations: int
    confidence: float | None
    exclusion: str | None
    simulated: bool


class DeNovoSighting(Placed):
    analysis_id: int
    discovery_id: int
    number: int
    spectrum: str
    peptidoform: str
    reliability: float | None
    has_homology_hit: bool


class UnacceptedHit(Placed):
    engine: str
    file: str
    spectrum: str
    spectrum_id: int | None
    peptidoform: str
    charge: int
    proteins: list[str]
    analysis_id: int | None
    """The newest that judged the hit; null if none did."""
    psm_number: int | None
    is_decoy: bool | None
