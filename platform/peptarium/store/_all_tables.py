"""Every table, for code that must handle the whole schema."""

from peptarium.store import _analysis_tables, _clasp_tables, _facility_tables, _filter_tables
from peptarium.store._tables import metadata

# Importing those modules is what adds their tables to the metadata.
assert _analysis_tables.analysis.metadata is _facility_tables.job.metadata is metadata
assert _filter_tables.library.metadata is _clasp_tables.clasp.metadata is metadata

TABLES = metadata.sorted_tables
QUEUE_SCHEMA = "procrastinate"
