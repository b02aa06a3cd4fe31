"""Every table, for code that must handle the whole schema."""

# Importing these modules is what adds their tables to the metadata.
from peptarium.store import (  # noqa: F401
    _analysis_tables,
    _clasp_tables,
    _discovery_tables,
    _facility_tables,
    _feature_tables,
    _filter_tables,
    _named_sets,
    _qc_tables,
    _summary_tables,
    _tag_tables,
)
from peptarium.store._tables import metadata
from peptarium.store.sightings import _peptide_tables, _protein_tables  # noqa: F401

TABLES = metadata.sorted_tables
QUEUE_SCHEMA = "procrastinate"
