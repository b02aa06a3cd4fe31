"""Every table, for code that must handle the whole schema."""

# Importing these modules is what adds their tables to the metadata.
from peptarium.store._tables import metadata
from peptarium.store.amt import _feature_tables, _tag_tables  # noqa: F401
from peptarium.store.analyses import _analysis_tables, _clasp_tables, _named_sets  # noqa: F401
from peptarium.store.discovery import _discovery_tables  # noqa: F401
from peptarium.store.facility import _facility_tables  # noqa: F401
from peptarium.store.filtering import _filter_tables  # noqa: F401
from peptarium.store.qc import _qc_tables  # noqa: F401
from peptarium.store.sightings import _peptide_tables, _protein_tables  # noqa: F401
from peptarium.store.summaries import _summary_tables  # noqa: F401

TABLES = metadata.sorted_tables
QUEUE_SCHEMA = "procrastinate"
