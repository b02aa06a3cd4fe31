"""Two analyses, spectrum by spectrum."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import pandas as pd
import sqlalchemy as sa

from peptarium.methods import _differences
from peptarium.methods._differences import Fate
from peptarium.methods._joining import as_names, join_same_scans
from peptarium.store._remembering import remembered
from peptarium.store.analyses import _analysis_filters, _comparing
from peptarium.store.analyses._cut import Cut
from peptarium.store.imported import _searches
from peptarium.workflows._summary import Summary

Level = Literal["psms", "peptides", "proteins"]
LEVELS: dict[Level, str] = {"psms": "PSMs", "peptides": "Peptides", "proteins": "Protein groups"}
REASONS = {fate.name.lower(): fate for fate in Fate if fate != Fate.FOUND}
REASON_TITLES = {
    "grouped_otherwise": "Grouped otherwise",
    "below_threshold": "Below the threshold",
    "excluded_by_rule": "Excluded by an MSPlus rule",
    "other_peptide": "Another peptide won",
    "no_hit": "No hit, or not searched",
    "removed_by_filter": "Removed by the filter",
    "run_not_analysed": "Run not analysed",
}
_MOST_OF_A_KIND = 1500


class _Loaded(NamedTuple):
    summary: Summary
    run_ids: set[int]
    psms: pd.DataFrame
    # `number` and `spectrum_id`: each stored spectrum that competed as a PSM's scan.
    spectra: pd.DataFrame
    peptides: pd.DataFrame
    members: pd.DataFrame


def _load(connection: sa.Connection, summary: Summary) -> _Loaded:
    cut = summary.cut
    runs = _comparing.search_runs(connection, cut.analysis_id)
    psms, copies, peptides = _comparing.load_identified(connection, cut)
    psms["run_id"] = psms["search_id"].map(runs)
    own = psms["spectrum_id"].dropna().astype("int64").reset_index()
    spectra = pd.concat([own, copies])
    members = _comparing.load_group_members(connection, cut)
    return _Loaded(summary, set(runs.values()), psms, spectra, peptides, members)


def _queries(connection: sa.Connection, psms: pd.DataFrame, run_ids: set[int]) -> pd.DataFrame:
    """The query of each PSM of these runs, under the PSM's number, with its `run_id`."""
    keys = psms.loc[psms["run_id"].isin(run_ids), ["search_id", "query_number", "run_id"]]
    queries = _searches.load_queries(connection, *keys["search_id"].unique())
    named = queries.rename(columns={"number": "query_number"})
    return keys.reset_index().merge(named).set_index("number")


def _same_spectra(connection: sa.Connection, first: _Loaded, second: _Loaded) -> pd.DataFrame:
    """`number_x` and `number_y` of the PSMs that are of one scan."""
    pairs = [first.spectra.merge(second.spectra, on="spectrum_id")]
    ours, theirs = (side.psms[side.psms["spectrum_id"].isna()] for side in (first, second))
    pairs.append(ours.reset_index().merge(theirs.reset_index(), on=["search_id", "query_number"]))
    # Without spectra, different searches are matched as an analysis matches them.
    if run_ids := set(ours["run_id"]) & set(theirs["run_id"]):
        by_run = (_queries(connection, its, run_ids).groupby("run_id") for its in (ours, theirs))
        for (_, asked), (_, held) in zip(*by_run, strict=True):
            found = join_same_scans(asked, as_names(held))["spectrum"]
            pairs.append(found[found >= 0].rename_axis("number_x").reset_index(name="number_y"))
    numbers = pd.concat(its[["number_x", "number_y"]] for its in pairs)
    return numbers.drop_duplicates("number_x").drop_duplicates("number_y")


class Overlap(NamedTuple):
    """Of what `analysis` accepts: how much `other` does too, and why it lacks the rest."""

    analysis: int
    other: int
    level: Level
    shared: int
    only: int
    reasons: dict[str, int]


@dataclass(frozen=True)
class Side:
    """What `summary` accepts, with its fate in `other`. `psms` has all PSMs, with `partner`."""

    summary: Summary
    other: Summary
    psms: pd.DataFrame
    fates: dict[Level, pd.Series]

    @classmethod
    def of(cls, connection: sa.Connection, own: _Loaded, other: _Loaded, pairs: pd.Series) -> Self:
        psms = own.psms.assign(
            partner=pairs.reindex(own.psms.index, fill_value=0),
            is_analysed=own.psms["run_id"].isin(other.run_ids),
            is_kept=True,
        )
        if used := other.summary.account.filter:
            kept = _analysis_filters.kept_ids(connection, used.set_id, other.run_ids)
            psms["is_kept"] = psms["spectrum_id"].isin(kept) | psms["spectrum_id"].isna()
        psms["fate"] = _differences.psm_fates(psms, other.psms)
        peptides = _differences.peptide_fates(own.peptides, other.peptides, psms)
        evidence = _comparing.load_group_evidence(connection, own.summary.cut)
        accepted = own.members[own.members["found"]]
        fates: dict[Level, pd.Series] = {
            "psms": psms.loc[psms["found"], "fate"],
            "peptides": peptides[own.peptides["found"]],
            "proteins": _differences.group_fates(accepted, other.members, evidence, peptides),
        }
        return cls(own.summary, other.summary, psms, {k: v.astype(int) for k, v in fates.items()})

    def overlap(self, level: Level) -> Overlap:
        counts = self.fates[level].value_counts()
        reasons = {name: int(counts[fate]) for name, fate in REASONS.items() if fate in counts}
        ids = self.summary.analysis.id, self.other.analysis.id
        return Overlap(*ids, level, int(counts.get(Fate.FOUND, 0)), sum(reasons.values()), reasons)

    def only(self, level: Level, reason: str | None = None) -> pd.Series:
        """The fates of what the other lacks, by number, best first."""
        fates = self.fates[level]
        return fates[fates == REASONS[reason] if reason else fates != Fate.FOUND]


@dataclass(frozen=True)
class _Pair:
    """What a comparison is remembered by. The summaries follow from the cuts."""

    cuts: tuple[Cut, Cut]
    import_state: tuple[object, ...]
    summaries: tuple[Summary, Summary] = field(compare=False)


@remembered(most=4)
def _sides(connection: sa.Connection, pair: _Pair) -> tuple[Side, Side]:
    ours, theirs = (_load(connection, summary) for summary in pair.summaries)
    pairs = _same_spectra(connection, ours, theirs)
    return (
        Side.of(connection, ours, theirs, pairs.set_index("number_x")["number_y"]),
        Side.of(connection, theirs, ours, pairs.set_index("number_y")["number_x"]),
    )


def compare_pair(connection: sa.Connection, first: Summary, second: Summary) -> tuple[Side, Side]:
    state = _comparing.import_state(connection, first.analysis.project_id)
    return _sides(connection, _Pair((first.cut, second.cut), state, (first, second)))


class ScoreCloud(NamedTuple):
    """`spectra` is how many there are; `first` and `second` may be of a sample."""

    kind: str
    spectra: int
    first: list[float]
    second: list[float]


def paired_scores(first: Side, second: Side) -> list[ScoreCloud]:
    """The scores of each spectrum that has a hit in both, by which of them accept a target."""
    ours = first.psms[first.psms["partner"] > 0]
    theirs = second.psms.loc[ours["partner"]].set_axis(ours.index)
    neither = ~ours["found"] & ~theirs["found"]
    has_decoy = ours["is_decoy"] | theirs["is_decoy"]
    kinds = {
        "neither": neither & ~has_decoy,
        "decoy": neither & has_decoy,
        "both": ours["found"] & theirs["found"],
        "first": ours["found"] & ~theirs["found"],
        "second": ~ours["found"] & theirs["found"],
    }
    clouds = []
    for kind, chosen in kinds.items():
        numbers = ours.index[chosen]
        # Numbers follow the first's score, so this samples its whole range.
        sample = numbers[:: max(-(-len(numbers) // _MOST_OF_A_KIND), 1)]
        scores = (its.loc[sample, "score"].round(4).tolist() for its in (ours, theirs))
        clouds.append(ScoreCloud(kind, len(numbers), *scores))
    return clouds
