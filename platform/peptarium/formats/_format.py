"""What a format tells the catalogue about itself."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from peptarium.formats._acquisition import Acquisition
from peptarium.formats._records import Protein, Query, Spectrum
from peptarium.formats._source import Source

_XML_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_XML_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


@dataclass(frozen=True)
class Format:
    """`name` is stored and shown by `inspect`, so it never changes.

    `recognises` gets the source and the start of its text. A file with one of `endings` promises
    this format, so that failing to read it is an error. A format without readers is a companion:
    it explains other files of its import, whose readers find it in `Source.companions`.
    One with a `kind` has its reader in `amt` or `denovo`.
    A vague one is read only if its file is named.
    """

    name: str
    label: str
    recognises: Callable[[Source, str], bool]
    endings: tuple[str, ...] = ()
    read_spectra: Callable[[Source], Iterator[Spectrum]] | None = None
    read_queries: Callable[[Source], Iterator[Query]] | None = None
    read_proteins: Callable[[Source], Iterator[Protein]] | None = None
    kind: Literal["tags", "features", "report", "sequences"] | None = None
    is_vague: bool = False
    read_acquisition: Callable[[Source], Acquisition] | None = None

    @property
    def is_companion(self) -> bool:
        return not (self.read_spectra or self.read_queries or self.read_proteins or self.kind)


def xml_root(head: str) -> str:
    """The name of the root element in lower case, or nothing if this is not XML."""
    root = head.lstrip().startswith("<") and _XML_ROOT.search(_XML_COMMENT.sub("", head))
    return root[1].lower() if root else ""


def has_root(*names: str) -> Callable[[Source, str], bool]:
    return lambda source, head: xml_root(head) in names
