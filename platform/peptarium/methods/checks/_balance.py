"""Whether decoys are as frequent as they should be: at all, among low scores, and in each run."""

import numpy as np
import pandas as pd

from peptarium._wording import count, listed, percent
from peptarium.methods.checks._account import Finding, RunTally, ScoreSlice, Tally
from peptarium.methods.checks._counting import chance_of_so_many, repeats_of, share_limits

# A warning needs a departure that chance gives this rarely...
ALARM_CHANCE = 0.001
# ...beyond this factor, since a few true hits score low too.
_BALANCE_TOLERANCE = 1.25
_LEAST_LOW_SHARE = 0.02
_LEAST_LOW_HITS = 20
# Up to this many hits, a larger share is taken, or missing decoys could not show.
_ENOUGH_LOW_HITS = 40
_LOW_SHARE_OF_FEW = 0.05
_FEW_DECOYS = 10
_HITS_PER_DECOY_IF_FILTERED = 200
_RUN_FDR_TOLERANCE = 2
_SLICES = 20
_LEAST_IN_SLICE = 20
_RUNS_NAMED = 5


def _tally(is_decoy: pd.Series) -> Tally:
    decoys = int(is_decoy.sum())
    return Tally(targets=len(is_decoy) - decoys, decoys=decoys)


def score_slices(psms: pd.DataFrame) -> list[ScoreSlice]:
    slices = int(np.clip(len(psms) // _LEAST_IN_SLICE, 1, _SLICES))
    finite = psms[np.isfinite(psms["score"])]
    place = (finite["score"].rank(method="min") - 1) * slices // max(len(finite), 1)
    return [
        ScoreSlice(
            **dict(_tally(its["is_decoy"])),
            lowest_score=its["score"].min(),
            highest_score=its["score"].max(),
        )
        for _, its in finite[["score", "is_decoy"]].groupby(place)
    ]


def low_scoring(psms: pd.DataFrame, decoy_ratio: float) -> Tally:
    """The distinct peptides of the lower half of the hits that the decoys say are false.

    A fixed share of all hits would not do: where most spectra are identified, it holds true ones.
    """
    false_hits = psms["is_decoy"].sum() * (1 + 1 / decoy_ratio)
    least = max(_LEAST_LOW_SHARE * len(psms), min(_LOW_SHARE_OF_FEW * len(psms), _ENOUGH_LOW_HITS))
    size = int(np.clip(false_hits / 2, np.ceil(least), len(psms)))
    highest = np.partition(psms["score"].to_numpy(), size - 1)[size - 1]
    return _tally(psms[psms["score"] <= highest].drop_duplicates("peptide")["is_decoy"])


def _imbalance(low: Tally, decoy_ratio: float, chance: float) -> int:
    """-1 for too few decoys, 1 for too many, else 0."""
    least, most = share_limits(low.decoys, low.targets + low.decoys, chance)
    fewest, highest = decoy_ratio / _BALANCE_TOLERANCE, decoy_ratio * _BALANCE_TOLERANCE
    return int(least > highest / (1 + highest)) - int(most < fewest / (1 + fewest))


def check_decoy_count(psms: pd.DataFrame, decoy_ratio: float) -> Finding:
    decoys = int(psms["is_decoy"].sum())
    seen = f"The best hit is a decoy for {decoys:,} of {count(len(psms), 'spectrum', 'spectra')}."
    if decoys >= _FEW_DECOYS:
        return Finding(check="decoy_count", status="passed", text=seen)
    if len(psms) < _HITS_PER_DECOY_IF_FILTERED * max(decoys / decoy_ratio, 1):
        text = f"{seen} With so few, the FDR and the posterior errors are rough."
        return Finding(check="decoy_count", status="unclear", text=text)
    text = (
        f"{seen} That is very few. If decoys or weak hits were removed before import, the FDR "
        "shown is too low; analyse the engine's unfiltered output."
    )
    return Finding(check="decoy_count", status="warning", text=text)


def check_balance(psms: pd.DataFrame, decoy_ratio: float) -> Finding:
    low = low_scoring(psms, decoy_ratio)
    total, expected = low.targets + low.decoys, percent(decoy_ratio / (1 + decoy_ratio))
    if total < _LEAST_LOW_HITS:
        text = "Too few hits are false to compare the decoys with the targets among them."
        return Finding(check="decoy_balance", status="unclear", text=text)
    seen = (
        f"Of the {total:,} lowest-scoring peptides, {percent(low.decoys / total)} are decoys, "
        f"and {expected} should be."
    )
    if not (imbalance := _imbalance(low, decoy_ratio, ALARM_CHANCE)):
        text = f"{seen} Chance and a few weak true hits can account for the difference."
        return Finding(check="decoy_balance", status="passed", text=text)
    advice = (
        "So the FDR shown may be too high, and true hits lost. If there are several decoys a "
        "target, say so with --set decoy_ratio=NUMBER; and check that no target has a decoy mark."
        if imbalance > 0
        else "So the FDR shown may be too low, unless nearly every spectrum is identified. Analyse "
        "unfiltered results, and check that every target has a decoy and that all their marks are "
        "known (--decoy-pattern, --set decoy_ratio=NUMBER)."
    )
    return Finding(check="decoy_balance", status="warning", text=f"{seen} {advice}")


def check_runs(
    psms: pd.DataFrame, decoy_ratio: float, fdr: float
) -> tuple[list[RunTally], Finding | None]:
    """The FDR is that of all runs together, and may hide one run with far more errors."""
    runs = psms.groupby("run", observed=True)
    if runs.ngroups < 2:
        return [], None
    chance = ALARM_CHANCE / runs.ngroups
    tallies, problems = [], []
    for run, its in runs:
        passing = its[its["q_value"] <= fdr]
        accepted, low = _tally(passing["is_decoy"]), low_scoring(its, decoy_ratio)
        repeats = repeats_of(passing.loc[passing["is_decoy"], "peptide"].value_counts())
        allowed = _RUN_FDR_TOLERANCE * fdr * decoy_ratio * max(accepted.targets, 1)
        problem = None
        if _imbalance(low, decoy_ratio, chance):
            share = percent(low.decoys / (low.targets + low.decoys))
            problem = f"in {run}, {share} of the lowest-scoring peptides are decoys"
        elif chance_of_so_many(accepted.decoys, allowed, 1 / runs.ngroups, repeats) < chance:
            problem = (
                f"in {run}, {count(accepted.decoys, 'decoy')} pass beside "
                f"{count(accepted.targets, 'target')}"
            )
        problems += [problem] if problem else []
        tallies.append(
            RunTally(
                run=str(run),
                spectra=len(its),
                accepted=accepted,
                low_scoring=low,
                is_out_of_line=bool(problem),
            )
        )
    if not problems:
        text = "No run stands out in its balance of decoys, or in the decoys that pass."
        return tallies, Finding(check="runs", status="passed", text=text)
    more = [count(len(problems) - _RUNS_NAMED, "more run")] * (len(problems) > _RUNS_NAMED)
    text = (
        f"The FDR of {percent(fdr)} may not hold for every run: "
        f"{listed([*problems[:_RUNS_NAMED], *more])}. Check that such a run was searched like the "
        "others and not filtered. Analyse it apart if you report on it alone."
    )
    return tallies, Finding(check="runs", status="warning", text=text)
