"""The tables of people, access, the audit log and jobs."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._tables import created_at, identity, metadata, part_of, required


def _flag(name: str) -> sa.Column[Any]:
    return required(name, sa.Boolean, server_default=sa.false())


def _moment(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True))


# One row. The secret signs cookies, so that every web server of the archive accepts them.
facility = sa.Table(
    "facility",
    metadata,
    required("id", sa.Integer, primary_key=True, autoincrement=False),
    required("secret", sa.Text),
    sa.CheckConstraint("id = 1", name="is_alone"),
)

account = sa.Table(
    "account",
    metadata,
    identity(),
    required("name", sa.Text, unique=True),
    # Without one, the account signs in only by a one-time link.
    sa.Column("password_hash", sa.Text),
    _flag("is_admin"),
    _flag("is_curator"),
    _flag("is_disabled"),
    created_at(),
)

membership = sa.Table(
    "membership",
    metadata,
    part_of("project", primary_key=True),
    part_of("account", primary_key=True, index=True),
    required("role", sa.Text),
    sa.CheckConstraint("role IN ('viewer', 'editor', 'owner')", name="known_role"),
)

# Every secret that grants access. Only its hash is stored, and revoking it deletes the row.
credential = sa.Table(
    "credential",
    metadata,
    identity(),
    required("kind", sa.Text),
    required("sha256", sa.Text, unique=True),
    sa.Column("account_id", sa.ForeignKey("account.id", ondelete="CASCADE"), index=True),
    sa.Column("project_id", sa.ForeignKey("project.id", ondelete="CASCADE"), index=True),
    required("label", sa.Text),
    required("expires_at", sa.DateTime(timezone=True)),
    created_at(),
    sa.CheckConstraint("kind IN ('session', 'sign_in', 'api', 'share')", name="known_kind"),
    sa.CheckConstraint(
        "(kind = 'share') = (project_id IS NOT NULL) AND num_nonnulls(account_id, project_id) = 1",
        name="has_one_subject",
    ),
)

sign_in_attempt = sa.Table(
    "sign_in_attempt",
    metadata,
    identity(sa.BigInteger),
    required("name", sa.Text),
    required("address", sa.Text),
    created_at(),
)

# Names are copied in, so that an event still reads true after its project is deleted.
audit_event = sa.Table(
    "audit_event",
    metadata,
    identity(sa.BigInteger),
    required("actor", sa.Text),
    required("action", sa.Text),
    sa.Column("project_id", sa.ForeignKey("project.id", ondelete="SET NULL"), index=True),
    sa.Column("project_name", sa.Text),
    required("detail", sa.Text),
    created_at(),
)

# A file that waits in the file store for a job to import it.
upload = sa.Table(
    "upload",
    metadata,
    identity(),
    part_of("project", index=True),
    required("name", sa.Text),
    required("size_bytes", sa.BigInteger),
    required("sha256", sa.Text),
    created_at(),
    sa.CheckConstraint("sha256 ~ '^[0-9a-f]{64}$'", name="sha256_is_hex"),
)

# Files of deleted projects, until a moment comes when no import or backup relies on any file.
discarded_file = sa.Table("discarded_file", metadata, required("sha256", sa.Text, primary_key=True))

job = sa.Table(
    "job",
    metadata,
    identity(),
    part_of("project", index=True),
    sa.Column("parent_id", sa.ForeignKey("job.id", ondelete="CASCADE"), index=True),
    required("workflow", sa.Text),
    required("title", sa.Text),
    required("settings", JSONB),
    required("actor", sa.Text),
    required("status", sa.Text, server_default="queued"),
    required("attempts", sa.Integer, server_default="0"),
    sa.Column("worker", sa.Text),
    sa.Column("step", sa.Text),
    sa.Column("step_share", sa.Double),
    sa.Column("result", JSONB),
    sa.Column("error", sa.Text),
    created_at(),
    _moment("finished_at"),
    sa.CheckConstraint(
        "status IN ('queued', 'running', 'waiting', 'done', 'failed', 'cancelled')",
        name="known_status",
    ),
)

job_log = sa.Table(
    "job_log",
    metadata,
    identity(sa.BigInteger),
    part_of("job", index=True),
    required("line", sa.Text),
    created_at(),
)
