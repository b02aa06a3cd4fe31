"""Peptarium: an archive and report server for proteomics identification results.

The public interface is the command line, the web routes and the names below (docs/python.md).
Modules whose names begin with an underscore are private and may change in any release.
"""

from typing import TYPE_CHECKING

from peptarium._errors import PeptariumError
from peptarium._version import __version__

if TYPE_CHECKING:
    from peptarium._notebook import ArchiveReader, PeptariumWarning, open_archive

__all__ = ["ArchiveReader", "PeptariumError", "PeptariumWarning", "__version__", "open_archive"]


def __getattr__(name: str) -> object:
    # On first use, because every command imports this package and pandas is slow to load.
    if name not in __all__:
        raise AttributeError(f"module 'peptarium' has no attribute {name!r}")
    from peptarium import _notebook

    return getattr(_notebook, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
