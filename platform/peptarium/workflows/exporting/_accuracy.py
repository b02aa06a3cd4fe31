"""What APMF or PMTF derived and estimated, as tables and in words."""

from collections.abc import Iterator
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, engine_title, listed, percent
from peptarium.methods.accurate_mass._account import FilterAccount, RunFilter, ScoreCut
from peptarium.methods.amt._estimates import protein_fdr
from peptarium.store.analyses import _overview
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.exporting._tables import table_part

ACCURACY_TABLES = ("estimates", "tolerances", "proteins")
SOURCE_TITLES = {"survey": "envelope in the survey scan", "recorded": "recorded precursor"}
_PEPTIDE_COUNTS = (1, 2, 3, 4)


class ProteinLevel(NamedTuple):
    least_peptides: int
    groups: int
    fdr: float | None


def protein_levels(connection: sa.Connection, summary: Summary) -> list[ProteinLevel]:
    """Equation 11, for the peptides and groups that are accepted at the summary's FDR."""
    peptides = summary.cut.peptides
    groups = _overview.group_sizes(connection, summary.cut).by_peptide_count
    return [
        ProteinLevel(
            least,
            sum(number for size, number in groups.items() if size >= least),
            protein_fdr(peptides.targets, peptides.estimated_fdr or None, groups.get(1, 0), least),
        )
        for least in _PEPTIDE_COUNTS
    ]


def estimate_text(fdr: float | None) -> str:
    if fdr is None:
        return "not estimable"
    # An empty background, or no decoy, does not show that there is no error.
    return percent(fdr) if fdr else "0 (no chance hit seen)"


def why_no_fdr_a(filters: FilterAccount) -> str | None:
    narrow = [run for run in filters.runs if not run.flaw and run.background_per_ppm is None]
    if not narrow:
        return None
    return (
        f"FDR_A and FDR_i are not estimable: in {listed(run.run for run in narrow)} the search's "
        f"precursor window reaches only {max(run.reach_ppm for run in narrow):.3g} ppm, which "
        "leaves too little background beside the peak. Search at 30 ppm or wider."
    )


def tolerance_text(run: RunFilter) -> str:
    if run.flaw:
        return f"not used: {run.flaw}"
    last, aligned = run.passes[-1], run.alignment
    text = f"{last.low_ppm:+.2f} to {last.high_ppm:+.2f} ppm"
    return text + (f", {aligned.low_net:+.4f} to {aligned.high_net:+.4f} NET" if aligned else "")


def estimate_sentences(filters: FilterAccount) -> Iterator[str]:
    for noun, rates in (("PSM", filters.psms), ("peptide", filters.peptides)):
        yield (
            f"Before the q-value cut, {count(rates.targets, f'target {noun}')} and "
            f"{count(rates.decoys, 'decoy')} passed the filters: FDR_A was "
            f"{estimate_text(rates.fdr_a)}, and FDR_D {estimate_text(rates.fdr_d)}."
        )


def cut_text(cut: ScoreCut) -> str:
    limits = {"XCorr above": cut.xcorr, "DelCn above": cut.delta_cn, "at least": cut.score}
    text = listed(f"{name} {value:.3g}" for name, value in limits.items() if value is not None)
    return f"{engine_title(cut.engine)} at {cut.charge}+{' and up' * (cut.charge == 3)}, {text}"


def filter_methods(summary: Summary, settings: AnalysisSettings, scores: str) -> Iterator[str]:
    if (filters := summary.account.accurate_mass) is None:
        return
    name = "precursor mass and time filter (PMTF)" if filters.tags else None
    yield (
        f"Top hits were judged by the {name or 'accurate precursor mass filter (APMF)'} of "
        f"Tolmachev et al. (Anal. Chem. 80, 2008), on {scores}."
    )
    if filters.cuts:
        yield f"The relaxed score cuts were: {'; '.join(map(cut_text, filters.cuts))}."
    isotopes = "/".join(map(str, settings.apmf.isotope_errors))
    sources = listed(
        f"the {SOURCE_TITLES[run.source]}{f' (isotopes {isotopes})' * (run.source == 'recorded')}"
        for run in filters.runs
    )
    passes = settings.apmf.passes
    recalibrated = f", and recalibrated in up to {passes} passes" * (passes > 1)
    yield f"Precursor masses were taken from {sources}{recalibrated}."
    if filters.tags:
        yield (
            f"Each run was aligned to the AMT tags of {filters.tags.name}, and a hit had to fit "
            "the normalised elution time (NET) of its peptide's tag. Decoy peptides were given "
            "stand-in tags as often as wrong targets had tags."
        )
    tolerances = (f"{run.run}, {tolerance_text(run)}" for run in filters.runs)
    yield f"The tolerances were: {'; '.join(tolerances)}."
    yield from estimate_sentences(filters)
    yield "Passing hits were ranked by their scores together with the closeness of their fit."


def _tolerance_row(run: RunFilter) -> dict[str, object]:
    last = run.passes[-1] if run.passes else None
    aligned = run.alignment if run.alignment and run.alignment.nets else None
    return {
        **run.model_dump(include={"run", "source", "offset_ppm", "reach_ppm"}),
        **{name: last and getattr(last, name) for name in ("low_ppm", "high_ppm", "sd_ppm")},
        "background_per_ppm": run.background_per_ppm,
        **{
            n: aligned and getattr(aligned, n) for n in ("anchors", "low_net", "high_net", "sd_net")
        },
        "flaw": run.flaw,
    }


def accuracy_part(connection: sa.Connection, summary: Summary, table: str) -> Part:
    if (filters := summary.account.accurate_mass) is None:
        raise InputError(f"Analysis {summary.analysis.id} is not by APMF or PMTF.")
    if table == "estimates":
        levels = {"psms": filters.psms, "peptides": filters.peptides}
        rows = [{"level": name} | rates.model_dump() for name, rates in levels.items()]
    elif table == "tolerances":
        rows = list(map(_tolerance_row, filters.runs))
    else:
        rows = [level._asdict() for level in protein_levels(connection, summary)]
    cells = [list(rows[0]), *(list(row.values()) for row in rows)]
    return table_part(summary, f"accuracy-{table}", cells)


def summary_rows(connection: sa.Connection, summary: Summary) -> Iterator[tuple[str, object]]:
    """For the workbook."""
    if (filters := summary.account.accurate_mass) is None:
        return
    for name, rates in (("PSMs", filters.psms), ("Peptides", filters.peptides)):
        yield f"{name} that pass the filters", rates.targets
        for title, fdr in (("FDR_A", rates.fdr_a), ("FDR_D", rates.fdr_d)):
            yield f"{name} that pass the filters: {title}", fdr or estimate_text(fdr)
    for least, groups, fdr in protein_levels(connection, summary):
        yield f"Groups with {least} or more peptides", groups
        yield f"Groups with {least} or more peptides: FDR by equation 11", fdr or estimate_text(fdr)
