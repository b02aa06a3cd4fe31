"""An analysis's three tables, and a protein group within its family."""

from typing import Generic, TypeVar

from peptarium.web._access import Need, needs
from peptarium.web._coverage import coverage_of
from peptarium.web._request import archive, requested_summary
from peptarium.web.analyses._proteins import requested_family
from peptarium.web.analyses._tables import requested_rows, requested_view
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.workflows.exporting._tables import table_warnings
from peptarium.workflows.views._arguments import TITLES
from peptarium.workflows.views._set_fdr import SetFdr

pages = version_1("tables")

_OF_ANY_TABLE = ("fdr", "show", *TITLES, "order", "page", "page_size")


class Ranked(Reply):
    number: int
    """Within the analysis and the table."""
    score: float
    q_value: float | None
    is_decoy: bool
    is_entrapment: bool | None
    """Null unless the analysis names entrapment proteins."""
    accepted: bool
    """Whether it passes the threshold, as a decoy also can."""


class Rated(Ranked):
    posterior_error: float | None
    """The chance that a target of this score is false; null in older analyses."""


class Psm(Rated):
    run: str
    spectrum: str
    spectrum_id: int | None
    """Null while the run has no spectra."""
    charge: int
    sequence: str
    peptidoform: str
    proteins: list[str]
    peptide_number: int | None
    group_number: int | None
    verdict: str
    engines: list[str]
    precursor_mz: float | None
    error_da: float | None
    error_ppm: float | None
    retention_seconds: float | None


class Peptide(Rated):
    sequence: str
    proteins: list[str]
    group_number: int | None
    label: str | None
    family: int | None
    is_bridge: bool
    best_scores: dict[str, float | None]
    """By engine."""
    psms: int
    psms_1: int
    psms_2: int
    psms_3: int
    """Accepted PSMs of charge 3 or more."""


class ProteinGroup(Ranked):
    mark: str
    family: int
    accessions: list[str]
    description: str
    length: int | None
    swap_of: int | None
    peptides: int
    own_peptides: int
    psms: int
    coverage: float | None


class FilteredPeptide(Peptide):
    matching_psms: int | None = None
    """Those that meet the filters about PSMs, if there are any."""


class FilteredGroup(ProteinGroup):
    matching_psms: int | None = None
    """Those that meet the filters about PSMs, if there are any."""


_Row = TypeVar("_Row", bound=Ranked)


class Page(Paged, Generic[_Row]):
    items: list[_Row]
    fdr: float
    set_fdr: SetFdr
    warnings: list[str]
    simulated: bool


class FamilyProtein(Reply):
    accession: str
    mark: str
    group_number: int | None
    description: str
    sequence: str | None
    coverage: float | None


class FamilyPeptide(Peptide):
    is_evidence: bool
    """Whether it counts for its proteins at this threshold."""


class ProteinGroupDetail(ProteinGroup):
    family_proteins: list[FamilyProtein]
    family_peptides: list[FamilyPeptide]


def _page(model: type[Page[_Row]], analysis_id: int, table: str) -> Page[_Row]:
    size = page_size()
    with archive().reading() as connection:
        view = requested_view(connection, analysis_id, table)
        summary, set_fdr = view.summary, view.fdr(connection)
        rows, paging = requested_rows(connection, view, size)
    return model.at(
        paging,
        rows,
        fdr=summary.cut.fdr,
        set_fdr=set_fdr,
        warnings=table_warnings(summary),
        simulated=summary.analysis.simulated,
    )


@pages.get("/analyses/<number:analysis_id>/psms")
@needs(Need.READER)
@replies(*_OF_ANY_TABLE, "sort:psms")
def psms(analysis_id: int) -> Page[Psm]:
    """A page of an analysis's PSMs."""
    return _page(Page[Psm], analysis_id, "psms")


@pages.get("/analyses/<number:analysis_id>/peptides")
@needs(Need.READER)
@replies(*_OF_ANY_TABLE, "sort:peptides")
def peptides(analysis_id: int) -> Page[FilteredPeptide]:
    """A page of an analysis's peptides."""
    return _page(Page[FilteredPeptide], analysis_id, "peptides")


@pages.get("/analyses/<number:analysis_id>/proteins")
@needs(Need.READER)
@replies(*_OF_ANY_TABLE, "sort:proteins")
def proteins(analysis_id: int) -> Page[FilteredGroup]:
    """A page of an analysis's protein groups."""
    return _page(Page[FilteredGroup], analysis_id, "proteins")


@pages.get("/analyses/<number:analysis_id>/proteins/<number:number>")
@needs(Need.READER)
@replies("fdr")
def group(analysis_id: int, number: int) -> ProteinGroupDetail:
    """A protein group, with the proteins and peptides of its family."""
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        this, its_proteins, its_peptides = requested_family(connection, summary, number)
    evidence = [peptide for peptide in its_peptides if peptide.is_evidence]
    covered = [
        FamilyProtein.of(protein, sequence=protein.sequence or None, coverage=its and its.share)
        for protein in its_proteins
        for its in [coverage_of(protein, evidence)]
    ]
    return ProteinGroupDetail.of(this, family_proteins=covered, family_peptides=its_peptides)
