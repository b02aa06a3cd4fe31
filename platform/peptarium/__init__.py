"""Peptarium: an archive and report server for proteomics identification results.

The public interface is the command line and the web routes (docs/architecture.md lists it).
Modules whose names begin with an underscore are private and may change in any release.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
