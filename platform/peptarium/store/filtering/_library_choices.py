"""Choosing a project's spectra for a library, by what analyses and filters made of them."""

from collections.abc import Sequence

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store._tables import listed_protein, protein
from peptarium.store.analyses._analysis_tables import family_protein
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import psm_listing
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.filtering._filter_tables import filtered_spectrum
from peptarium.store.imported._spectrum_sets import SpectrumIds


def protein_descriptions(connection: sa.Connection, analysis_id: int) -> dict[str, str]:
    """By accession."""
    text = sa.func.coalesce(protein.c.description, listed_protein.c.description)
    rows = (
        sa.select(family_protein.c.accession, text)
        .select_from(family_protein.outerjoin(protein).outerjoin(listed_protein))
        .where(family_protein.c.analysis_id == analysis_id)
    )
    return {accession: text for accession, text in connection.execute(rows)}  # noqa: C416


def accepted_psms(connection: sa.Connection, cut: Cut) -> Sequence[Row]:
    """The targets' `spectrum_id`, which is NULL without a stored spectrum, and `proteins`."""
    psms = psm_listing(cut, Filters()).subquery()
    return connection.execute(sa.select(psms.c.spectrum_id, psms.c.proteins)).all()


def judged_by(set_id: int, is_kept: bool) -> SpectrumIds:
    verdict = filtered_spectrum.c
    return sa.select(verdict.spectrum_id).where(
        verdict.filtered_set_id == set_id, verdict.is_kept == is_kept
    )
