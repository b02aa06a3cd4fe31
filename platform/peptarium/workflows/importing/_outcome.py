"""What an import reports."""

from collections import Counter
from dataclasses import dataclass, field

from peptarium.workflows.importing._discovery import SkippedFile


@dataclass
class Accounting:
    """Of a file's spectra, hits or entries: read = kept + dropped, by reason."""

    read: int = 0
    dropped: Counter[str] = field(default_factory=Counter)

    @property
    def kept(self) -> int:
        return self.read - self.dropped.total()

    def as_json(self) -> dict[str, object]:
        return {"read": self.read, "kept": self.kept, "dropped": dict(+self.dropped)}


@dataclass(frozen=True)
class FileOutcome:
    """`accounting` is None for a file that the project had already, under `stored_name`."""

    file_id: int
    name: str
    stored_name: str
    format: str
    accounting: Accounting | None


@dataclass
class ImportReport:
    project_id: int
    files: list[FileOutcome] = field(default_factory=list)
    skipped: list[SkippedFile] = field(default_factory=list)
    spectra: int = 0
    psms: int = 0
    proteins: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
