"""Keep all of a filtered set's counts by run, so that its pages need not read every verdict."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0016"
down_revision = "0015"

_COUNT = """
WITH by_reason AS (
    SELECT v.filtered_set_id, f.run_id, v.not_screened AS reason, count(*) AS spectra,
        count(*) FILTER (WHERE v.not_screened IS NULL AND v.distance IS NULL) AS no_distance
    FROM filtered_spectrum v
    JOIN spectrum s ON s.id = v.spectrum_id
    JOIN imported_file f ON f.id = s.imported_file_id
    GROUP BY 1, 2, 3
), by_run AS (
    SELECT filtered_set_id, run_id, sum(no_distance) AS no_distance,
        jsonb_object_agg(reason, spectra) FILTER (WHERE reason IS NOT NULL) AS reasons
    FROM by_reason GROUP BY 1, 2
)
UPDATE filtered_run r SET no_distance = c.no_distance, not_screened = coalesce(c.reasons, '{}')
FROM by_run c WHERE c.filtered_set_id = r.filtered_set_id AND c.run_id = r.run_id
"""


def upgrade() -> None:
    for name, kind, nothing in (
        ("no_distance", sa.Integer(), "0"),
        ("not_screened", postgresql.JSONB(), "{}"),
    ):
        op.add_column("filtered_run", sa.Column(name, kind, server_default=nothing, nullable=False))
    op.execute(_COUNT)
