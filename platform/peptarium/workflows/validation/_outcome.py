"""What a validation found, as JSON and as a table."""

from collections.abc import Iterator

from pydantic import BaseModel

from peptarium._wording import count, percent
from peptarium.formats._table import table_lines
from peptarium.methods.homology._judging import Tally

LEVELS = {"spectra": "Spectra", "proteins": "Proteins", "two_peptides": "Two peptides"}
_FIGURES = ("precision", "recall", "reported", "right", "found", "known")


class Point(BaseModel):
    """The search of one database. A real relative has no `pam`."""

    database: str
    pam: int | None
    identity: float | None
    threshold: float | None
    spectra: Tally
    tied_spectra: int
    near_misses: int
    proteins: Tally
    two_peptides: Tally

    def tally(self, level: str) -> Tally:
        tally: Tally = getattr(self, level)
        return tally


class Validation(BaseModel):
    """`spectra_read` = `known_spectra` + all that are `left_out`, which goes by reason."""

    source: str
    fasta: str
    seed: int
    spectra_read: int
    left_out: dict[str, int]
    known_spectra: int
    known_proteins: int
    reliable_spectra: int
    points: list[Point]
    warnings: list[str]

    @property
    def sentence(self) -> str:
        left_out = "".join(f" Left out: {n:,} {why}." for why, n in self.left_out.items())
        return (
            f"{count(self.known_spectra, 'spectrum', 'spectra')} of known peptides in "
            f"{self.source}, from {count(self.known_proteins, 'protein')}; "
            f"{self.reliable_spectra:,} gave a reliable sequence.{left_out}"
        )

    def overview(self) -> list[list[str]]:
        """A heading and a row a database, for people."""

        def written(share: float | None) -> str:
            return "-" if share is None else percent(share)

        rows = [
            ["Database", "Identity", "Threshold", "With a hit", *LEVELS.values(), "Near misses"]
        ]
        for point in self.points:
            tallies = map(point.tally, LEVELS)
            threshold = "-" if point.threshold is None else f"{point.threshold:.3g}"
            figures = (f"{written(t.precision)} / {written(t.recall)}" for t in tallies)
            near = f"{point.near_misses:,} of {point.spectra.reported - point.spectra.right:,}"
            leading = (point.database, written(point.identity), threshold)
            rows.append([*leading, f"{point.spectra.reported:,}", *figures, near])
        return rows

    def lines(self, delimiter: str) -> Iterator[str]:
        """A row for each database and level."""
        shared = ("database", "pam", "identity", "threshold")
        rows = (
            [
                *(getattr(point, name) for name in shared),
                level,
                *(getattr(point.tally(level), name) for name in _FIGURES),
            ]
            for point in self.points
            for level in LEVELS
        )
        return table_lines([[*shared, "level", *_FIGURES], *rows], delimiter)
