"""What readers yield and writers take."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.chemistry._tolerance import Tolerance

# Whole numbers are stored in four bytes.
LARGEST_INTEGER = 2**31 - 1


@dataclass(slots=True)
class Spectrum:
    """One scan. `position` counts from 0 in the file; `charges` holds every charge it allows."""

    position: int
    ms_level: int
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    native_id: str | None = None
    title: str | None = None
    scan_number: int | None = None
    retention_seconds: float | None = None
    precursor_mz: float | None = None
    charges: tuple[int, ...] = ()


class Protein(NamedTuple):
    """A FASTA entry, or as much of one as a results file repeats."""

    accession: str
    description: str = ""
    sequence: str = ""
    flagged_decoy: bool = False

    @classmethod
    def from_header(cls, header: str, sequence: str = "") -> "Protein":
        accession, *description = header.split(maxsplit=1) or [""]
        return cls(accession, "".join(description).strip(), sequence)


@dataclass(eq=False)
class Search:
    """One engine's search of one run. Complete only when its file has been read to the end."""

    engine: str
    run_name: str
    engine_version: str = ""
    database_name: str = ""
    precursor_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    average_masses: bool = False
    fixed_modifications: list[FixedModification] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Hit:
    """One candidate peptide. `engine_mass` is the neutral mass that the engine calculated."""

    rank: int
    sequence: str
    shifts: tuple[MassShift, ...]
    engine_mass: float | None
    scores: dict[str, float]
    proteins: tuple[Protein, ...]
    matched_ions: int | None = None
    total_ions: int | None = None


@dataclass(slots=True)
class Query:
    """A spectrum as an engine names it, at one assumed charge, with its hits.

    `index` is a position in the spectrum file. Engines count it in several ways, so the join works
    out which.
    """

    search: Search
    charge: int
    precursor_mz: float | None
    hits: list[Hit]
    native_id: str | None = None
    title: str | None = None
    scan_number: int | None = None
    index: int | None = None
    retention_seconds: float | None = None
    # True for a further charge of the entry before it, which the file counts as one spectrum.
    continues_entry: bool = False
