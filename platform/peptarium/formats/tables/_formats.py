"""The table formats. Where one search comes in several, the first listed is preferred."""

from peptarium.formats._format import Format

FORMATS: tuple[Format, ...] = ()
