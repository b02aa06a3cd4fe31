"""An analysis as the mzIdentML, mzTab and Percolator writers take it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from peptarium.chemistry._enzymes import Enzyme
from peptarium.chemistry._masses import to_mz
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.chemistry._tolerance import Tolerance


class SiteModification(NamedTuple):
    """`site` is a residue, N_TERMINUS or C_TERMINUS. `label` is a Unimod name or a signed mass."""

    site: str
    delta_mass: float
    label: str


@dataclass(frozen=True)
class Protocol:
    """One search's settings, as far as its file states them.

    `variable` has the modifications seen among its hits that are not known to be fixed.
    """

    engine: str
    version: str = ""
    database_name: str = ""
    precursor_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    average_masses: bool | None = None
    enzyme: Enzyme | None = None
    fixed: tuple[SiteModification, ...] = ()
    variable: tuple[SiteModification, ...] = ()
    score_names: tuple[str, ...] = field(default=(), compare=False)
    parameters: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Minus and plus, in the unit of `precursor_tolerance`, where they differ.
    precursor_sides: tuple[float, float] | None = None
    # Comet's, which it has instead of a fragment tolerance.
    fragment_bin_width: float | None = None
    # Further settings that bear on the result, as phrases.
    options: tuple[str, ...] = ()

    @property
    def precursor_window(self) -> str:
        """Such as `-150 to +500 Da`; empty where the tolerance says it all."""
        if not (self.precursor_sides and self.precursor_tolerance):
            return ""
        minus, plus = self.precursor_sides
        return f"-{minus:g} to +{plus:g} {self.precursor_tolerance.unit}"


@dataclass(frozen=True)
class Run:
    """`peak_file` is None for a run without spectra. `id_format` names a PSI-MS term."""

    name: str
    protocols: Sequence[Protocol]
    peak_file: str | None
    id_format: str = "multiple peak list nativeID format"

    @property
    def file_format(self) -> str:
        return "Mascot MGF format" if self.peak_file else "mass spectrometer file format"


class Place(NamedTuple):
    """Where a peptide lies in a protein: from 1, inclusive. A flank is `-` at the protein's end."""

    start: int
    end: int
    before: str
    after: str


class ReportedProtein(NamedTuple):
    """`sequence` is empty where it is not known."""

    description: str
    sequence: str
    database: str
    is_decoy: bool = False

    def places_of(self, peptide: str) -> list[Place]:
        places, flanked = [], f"-{self.sequence}-"
        wanted, folded = fold_isoleucine(peptide), fold_isoleucine(flanked)
        start = 0
        while (start := folded.find(wanted, start + 1)) > 0:
            end = start + len(peptide) - 1
            places.append(Place(start, end, flanked[start - 1], flanked[end + 1]))
        return places


class PsmKey(NamedTuple):
    number: int
    run: str
    passes: bool


@dataclass(frozen=True, eq=False)
class ReportedPeptide:
    """A peptidoform. Those of one sequence share `sequence_number`, `q_value` and `passes`."""

    number: int
    form: Peptidoform
    sequence_number: int
    q_value: float | None
    passes: bool
    proteins: Sequence[str]
    psms: Sequence[PsmKey]
    posterior_error: float | None = None


@dataclass(frozen=True, slots=True)
class ReportedPsm:
    """`scores` are by engine, for the engines that agree. Only a target `passes`."""

    number: int
    spectrum_id: str
    form: Peptidoform
    charge: int
    precursor_mz: float | None
    score: float
    q_value: float | None
    passes: bool
    is_decoy: bool
    proteins: Sequence[str]
    scores: Mapping[str, Mapping[str, float]]
    title: str | None = None
    scan_number: int | None = None
    retention_seconds: float | None = None
    posterior_error: float | None = None
    is_entrapment: bool | None = None
    # Such as `comet=2;xtandem=1`, where a hit need not be an engine's first.
    engine_ranks: str | None = None

    @property
    def calculated_mz(self) -> float | None:
        mass = self.form.mass
        return to_mz(mass, self.charge) if mass and self.charge else None


@dataclass(frozen=True)
class ReportedGroup:
    """`leading` proteins cannot be told apart, and the first stands for them. `lesser` ones share
    some of the group's `peptides`, and have none that no group explains."""

    number: int
    family: int
    leading: Sequence[str]
    lesser: Sequence[str]
    peptides: Sequence[ReportedPeptide]
    score: float
    q_value: float | None
    passes: bool
    coverage: float | None = None
    is_entrapment: bool | None = None


@dataclass(frozen=True)
class Report:
    """A threshold is None where none was applied. `psms_of` reads a run's PSMs as it goes."""

    identifier: str
    title: str
    description: str
    created_at: datetime
    software_version: str
    simulated: bool
    score_name: str
    fdr: float | None
    group_fdr: float | None
    runs: Sequence[Run]
    databases: Sequence[str]
    proteins: Mapping[str, ReportedProtein]
    peptides: Mapping[Peptidoform, ReportedPeptide]
    groups: Sequence[ReportedGroup]
    psms_of: Callable[[Run], Iterable[ReportedPsm]]
    # Which of the values that only some analyses have get a column.
    has_posterior_errors: bool = False
    has_entrapment: bool = False
    has_lower_ranks: bool = False


def protocols_of(runs: Iterable[Run]) -> list[Protocol]:
    return [protocol for run in runs for protocol in run.protocols]


def score_columns(runs: Iterable[Run]) -> list[tuple[str, str]]:
    """Each (engine, score) that a PSM of these runs may have."""
    pairs = ((p.engine, name) for p in protocols_of(runs) for name in p.score_names)
    return list(dict.fromkeys(pairs))


def joint_modifications(
    protocols: Sequence[Protocol],
) -> tuple[list[SiteModification], list[SiteModification]]:
    """Fixed and variable ones of several searches. What only some have fixed is variable."""
    fixed = [mod for mod in protocols[0].fixed if all(mod in p.fixed for p in protocols)]
    seen = dict.fromkeys(mod for p in protocols for mod in (*p.fixed, *p.variable))
    return fixed, [mod for mod in seen if mod not in fixed]
