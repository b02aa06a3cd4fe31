"""From judged hits to the tables of an analysis: PSMs, peptides and protein groups."""

from collections import defaultdict

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods._posterior import with_posterior_errors
from peptarium.methods._ranking import evidence_score, rank_peptides, rank_psms
from peptarium.methods._swaps import Swaps
from peptarium.methods.proteins._group_fdr import GroupCompetition
from peptarium.methods.proteins._isoform_resolver import accession_order
from peptarium.methods.proteins._report import report_proteins
from peptarium.store.analyses._analyses import AnalysisRows
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._settings import AnalysisSettings


def _with_mass_errors(psms: pd.DataFrame) -> pd.DataFrame:
    """Observed minus calculated: in Da as it is, and in ppm less the nearest isotope step."""
    error = psms["precursor_mz"] * psms["charge"].abs() - psms["charge"] * PROTON - psms["mass"]
    error = error.where(psms["charge"] != 0)
    remainder = error - (error / ISOTOPE_STEP).round() * ISOTOPE_STEP
    return psms.assign(
        error_da=error, error_ppm=1e6 * remainder / psms["mass"].where(psms["mass"] > 0)
    )


def _proteins_of(peptides: pd.DataFrame, links: pd.DataFrame) -> dict[str, list[str]]:
    """Each peptide's accessions, in their order."""
    links = links[links["folded_id"].isin(peptides["folded_id"])]
    accessions = pd.Index(sorted(links["accession"].unique(), key=accession_order), dtype=object)
    links = links.take(np.argsort(accessions.get_indexer(pd.Index(links["accession"]))))
    proteins_of: dict[str, list[str]] = {name: [] for name in peptides["folded"].tolist()}
    for name, accession in zip(links["folded"].tolist(), links["accession"].tolist(), strict=True):
        proteins_of[name].append(accession)
    return proteins_of


def _agreeing_engines(hits: pd.DataFrame) -> pd.Series:
    """By spectrum. Spectra with the same engines share one list."""
    agreeing = hits.loc[hits["agrees"], ["spectrum", "engine"]]
    counts = agreeing.groupby(["spectrum", "engine"]).size().unstack(fill_value=0)
    kinds = counts.groupby(list(counts.columns), sort=False).ngroup()
    lists = [counts.columns.repeat(row).tolist() for row in counts.drop_duplicates().to_numpy()]
    return kinds.map(pd.Series(lists, dtype=object))


def _best_scores(hits: pd.DataFrame) -> dict[str, dict[str, float]]:
    """By peptide and engine: the best score on the spectra where the peptide passed."""
    passing = hits["agrees"] & hits["spectrum"].isin(hits.loc[hits["passed"], "spectrum"])
    columns = ["folded", "engine", "written_score"]
    best = hits.loc[passing, [*columns, "score"]].sort_values("score")
    best = best.drop_duplicates(["folded", "engine"], keep="last")
    scores: dict[str, dict[str, float]] = defaultdict(dict)
    for peptide, engine, score in zip(*(best[name].tolist() for name in columns), strict=True):
        scores[peptide][engine] = score
    return scores


def build_rows(
    hits: pd.DataFrame,
    gathered: Evidence,
    swaps: Swaps,
    settings: AnalysisSettings,
    revision: int,
) -> tuple[AnalysisRows, float | None]:
    """The tables, and the score from which peptides were used to group proteins."""
    lookup, estimator = gathered.lookup, gathered.estimator
    psms = rank_psms(hits, estimator)
    peptides = rank_peptides(psms, estimator)
    if revision >= 3:
        psms = with_posterior_errors(psms, estimator.decoy_ratio)
        peptides = with_posterior_errors(peptides, estimator.decoy_ratio)
    proteins_of = _proteins_of(peptides, lookup.links)
    names = list(proteins_of)
    evidence = GroupCompetition(
        proteins_of=proteins_of,
        score_of=dict(zip(names, peptides["score"].tolist(), strict=True)),
        is_decoy=dict(zip(names, peptides["is_decoy"].tolist(), strict=True)),
        twin_of=DecoyMarks(settings.decoy_pattern).twin_of,
        estimator=estimator,
        seed=settings.seed,
    )
    proteins = lookup.proteins
    sequences = dict(zip(proteins.index.tolist(), proteins["sequence"].tolist(), strict=True))
    accepted_score = evidence_score(psms, peptides, settings.fdr)
    report = report_proteins(evidence, sequences, accepted_score, swaps, settings.fdr)

    peptide_number = peptides.set_index("folded")["number"]
    best_scores = _best_scores(hits)
    peptides = peptides.join(report.labels.set_index("peptide"), on="folded").assign(
        proteins=pd.Series(list(proteins_of.values()), dtype=object),
        best_scores=pd.Series([best_scores[name] for name in names], dtype=object),
        is_bridge=lambda frame: frame["is_bridge"].fillna(False).astype(bool),
    )
    psm_number = psms.set_index("spectrum")["number"]
    psms = psms.assign(
        engines=psms["spectrum"].map(_agreeing_engines(hits)),
        spectrum=psms["spectrum_name"],
        peptide_number=psms["folded"].map(peptide_number).where(psms["passed"]),
    )
    first = proteins.loc[[accessions[0] for accessions in report.groups["accessions"]]]
    rows = AnalysisRows(
        peptides=peptides,
        psms=_with_mass_errors(psms),
        hits=hits.assign(
            psm_number=hits["spectrum"].map(psm_number),
            threshold=hits["threshold"].where(np.isfinite(hits["threshold"])),
        ),
        groups=report.groups.assign(
            description=first["description"].to_numpy(),
            length=[len(sequence) or np.nan for sequence in first["sequence"]],
        ),
        members=report.members.join(
            proteins[["protein_id", "listed_protein_id"]], on="accession"
        ).assign(position=report.members.index),
        links=report.links.assign(peptide_number=report.links["peptide"].map(peptide_number)),
    )
    return rows, accepted_score if np.isfinite(accepted_score) else None
