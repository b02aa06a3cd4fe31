"""An analysis's account of itself: what it used, left out, derived and noticed.

It is stored as JSON with the analysis. A field added later needs a default, so that older analyses
still open.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from peptarium.methods.accurate_mass._account import FilterAccount
from peptarium.methods.checks._account import Diagnostics, EntrapmentDatabase
from peptarium.methods.learned._account import LearnedAccount
from peptarium.methods.learned._matching import FragmentMatching
from peptarium.workflows.analysis._scx_account import ScxAccount

LATEST_REVISION = 3


class UsedSearch(BaseModel):
    search_id: int
    file: str
    run: str
    engine: str
    score: str
    queries: int
    # None where the run has no spectra.
    joined: int | None
    # Judged by the names of the results file and of the peak file that it says was searched.
    of_filtered_file: bool = False


class UnusedFile(BaseModel):
    file: str
    search_id: int | None = None
    run: str = ""
    reason: str
    # Set where leaving it out is worth a warning.
    remedy: str = ""


class RuleConstants(BaseModel):
    """Medians over the folds. No threshold means that there was no decoy to set one."""

    engine: str
    charge: int
    threshold: float | None
    divisor: float


def _written(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in sorted(settings.items()):
        if isinstance(value, dict):
            yield from _written(value, f"{prefix}{name}.")
        elif value not in (None, "", []):
            shown = "/".join(map(str, value)) if isinstance(value, list) else value
            yield f"{prefix}{name} {shown}"


class FilterStep(BaseModel):
    """One set of a chain. Only a background filter has a library."""

    name: str
    method: str
    settings: dict[str, Any]
    library: str | None = None
    library_version: int | None = None
    library_spectra: int = 0

    @property
    def written_settings(self) -> str:
        return ", ".join(_written(self.settings))


class UsedFilter(BaseModel):
    """`spectra` and `kept` count the fragment spectra of the runs that were analysed."""

    set_id: int
    name: str
    steps: list[FilterStep]
    spectra: int
    kept: int

    @property
    def removes_peaks(self) -> bool:
        return any(step.method not in ("background", "quality") for step in self.steps)


class AnalysisAccount(BaseModel):
    repeat_of: int | None = None
    # How hits competed, which a repeat takes over. Revision 1 settled ties by a spectrum's name
    # even without spectra, and compared ranks across a target and a decoy search. Revision 2
    # gave no posterior errors, and its `auto` knew only MSPlus and single engines.
    revision: int = 1
    searches: list[UsedSearch] = []
    filter: UsedFilter | None = None
    databases: list[str] = []
    unused: list[UnusedFile] = []
    # By engine: what its score is called on an axis, such as "-log10 expect".
    score_labels: dict[str, str] = {}
    decoy_marks: list[str] = []
    decoy_ratio: float = 0
    swaps: str = ""
    # Proteins were grouped on the peptides from this score up; None means on all.
    grouping_score: float | None = None
    constants: list[RuleConstants] = []
    is_preset: bool = False
    skipped_rules: list[str] = []
    # By engine: the PSMs that it accepts alone, at the analysis's FDR and without rule 1.
    accepted_alone: dict[str, int] = {}
    learned: LearnedAccount | None = None
    accurate_mass: FilterAccount | None = None
    fragment_matching: list[FragmentMatching] = []
    scx: ScxAccount | None = None
    entrapment: EntrapmentDatabase | None = None
    # None in analyses from before revision 3.
    diagnostics: Diagnostics | None = None
    notes: list[str] = []
    warnings: list[str] = []
