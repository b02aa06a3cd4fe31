"""From `NAME` or `NAME@VERSION` to a tag database's version."""

from peptarium.store.amt import _tags
from peptarium.workflows import _versioned

DATABASES = _versioned.Versioned(
    "tag database",
    "amt",
    _tags.find_database,
    _tags.list_databases,
    _tags.list_versions,
    _tags.lock_database,
)

label = _versioned.label
database_name = DATABASES.checked_name
named_version = DATABASES.named_version
latest_version = DATABASES.latest_version
version_to_change = DATABASES.version_to_change
