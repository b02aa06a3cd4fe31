"""What an import reports."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

from peptarium.workflows.importing._input_files import Discovery, SkippedFile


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
    features: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def before(cls, project_id: int, discovery: Discovery) -> "ImportReport":
        """What there is to say before any file is stored."""
        return cls(project_id, skipped=discovery.skipped, warnings=list(discovery.warnings))

    def as_json(self) -> dict[str, Any]:
        return {
            "spectra": self.spectra,
            "psms": self.psms,
            "proteins": self.proteins,
            "features": self.features,
            "files": [
                {"id": file.file_id, "file": file.name, "format": file.format}
                | {"new": file.accounting is not None}
                | (file.accounting.as_json() if file.accounting else {})
                for file in self.files
            ],
            "skipped": [{"file": file.name, "reason": file.reason} for file in self.skipped],
            "notes": self.notes,
            "warnings": self.warnings,
        }


def merged_reports(reports: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Several reports' JSON as one: counts are added and lists are joined."""
    return {
        key: reduce(add, (report[key] for report in reports if key in report)) for key in reports[0]
    }
