"""Every fragment spectrum of an analysis, and the step at which each one stops."""

from collections.abc import Iterable

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed, percent
from peptarium.store.imported import _projects
from peptarium.workflows._summary import Summary
from peptarium.workflows.discovery._account import FATES
from peptarium.workflows.fates._census import FILTERED, stated_charges, take_census


class Funnel:
    """`spectra` has a row for each scan, by `spectrum_id`. Its `fate` is None until it stops."""

    def __init__(self, connection: sa.Connection, summary: Summary) -> None:
        census, analysis = take_census(connection, summary), summary.analysis
        scans = census.spectra.dropna(subset="spectrum_id").astype({"spectrum_id": "int64"})
        scans = scans.drop_duplicates("spectrum_id").set_index("spectrum_id")
        searches = _projects.list_searches(connection, analysis.project_id, as_in=analysis.id)
        self.run_ids: dict[str, int] = {s.run_name: s.run_id for s in searches if s.has_spectra}
        self.spectra = scans.assign(fate=None, quality=float("nan"))
        self.warnings: list[str] = []
        self._steps: set[str] = set()
        # A file may hold a scan once for each charge that it might have.
        stated = stated_charges(connection, summary, census)
        self._scan_of = stated["spectrum_id"].groupby(level=0).first()
        self.charges = stated.drop_duplicates().groupby("spectrum_id")["charge"].agg(tuple)

        self.stop("assigned", scans.index[scans["is_accepted"]])
        # The analysis's own filtered set, if that removed any spectra.
        self.limit = None
        if (excluded := scans["fate"] == FILTERED).any():
            self.limit = summary.account.filter
            self.stop("excluded", scans.index[excluded])
        if census.runs_without_spectra:
            without = listed(census.runs_without_spectra)
            self.warnings.append(f"Left out, for want of spectra: {without}.")
        self._check_unassigned(summary)

    def _check_unassigned(self, summary: Summary) -> None:
        at = f"at {percent(summary.cut.fdr)} FDR"
        if self.left.empty:
            spectra = count(len(self.spectra), "spectrum", "spectra")
            how = "assigns or filters out" if "excluded" in self._steps else "assigns"
            raise InputError(
                f"Analysis {summary.analysis.id} has no unassigned spectra: {at} it {how} all of "
                f"its {spectra}. Lower the FDR, or search every spectrum with `peptarium homology`."
            )
        if finished := sorted(self.run_ids.keys() - set(self.left["run"])):
            self.warnings.append(f"No unassigned spectra {at} in {listed(finished)}.")

    @property
    def left(self) -> pd.DataFrame:
        return self.spectra[self.spectra["fate"].isna()]

    def scans_of(self, stored_ids: pd.Series) -> pd.Series:
        """The spectrum that stands for each one's scan."""
        return stored_ids.map(self._scan_of).fillna(stored_ids).astype("int64")

    def stop(self, fate: str, spectrum_ids: Iterable[int]) -> None:
        """Those that stopped earlier keep their fate."""
        self._steps.add(fate)
        self.spectra.loc[self.left.index.intersection(list(spectrum_ids)), "fate"] = fate

    def keep_only(self, spectrum_ids: Iterable[int], others: str) -> None:
        self.stop(others, self.left.index.difference(list(spectrum_ids)))

    def counts(self, run: str | None = None) -> dict[str, int]:
        spectra = self.spectra if run is None else self.spectra[self.spectra["run"] == run]
        found = spectra["fate"].value_counts()
        return {fate: int(found.get(fate, 0)) for fate in FATES if fate in self._steps}
