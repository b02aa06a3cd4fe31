"""From `NAME` or `NAME@VERSION` to a library's version."""

from peptarium.store.filtering import _libraries
from peptarium.workflows import _versioned

LIBRARIES = _versioned.Versioned(
    "library",
    "library",
    _libraries.find_library,
    _libraries.list_libraries,
    _libraries.list_versions,
    _libraries.lock_library,
)

label = _versioned.label
library_name = LIBRARIES.checked_name
named_version = LIBRARIES.named_version
latest_version = LIBRARIES.latest_version
version_to_change = LIBRARIES.version_to_change
