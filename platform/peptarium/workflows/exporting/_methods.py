"""The methods paragraph: what was run, with which settings. It says only what is stored."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sqlalchemy as sa

from peptarium._wording import count, engine_title, listed, percent, round_up
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats.writing._report import Protocol, SiteModification
from peptarium.formats.writing._vocabulary import enzyme_term
from peptarium.store.analyses import _analyses, _exports
from peptarium.store.summaries._fdr_steps import Level
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.exporting._accuracy import filter_methods
from peptarium.workflows.exporting._filter_methods import filter_sentences
from peptarium.workflows.exporting._scx_tables import scx_sentences
from peptarium.workflows.exporting._searches import SearchedRun

_MOST_NAMED = 10
_NOT_ENGINES = {
    "unknown": "[an engine not on record]",
    "percolator": "[an engine not on record] and prepared for or rescored by Percolator",
    "peptarium": "[engines not on record] and combined by Peptarium",
}


def methods_paragraph(
    connection: sa.Connection, summary: Summary, runs: Sequence[SearchedRun]
) -> str:
    analysis = summary.analysis
    settings = AnalysisSettings.checked(analysis.settings)
    sentences = [
        *[f"{SIMULATED_MARK}: these data are not measurements."] * analysis.simulated,
        *_searches(runs, "reported" if summary.account.learned else "top"),
        f"The results were processed with Peptarium {analysis.software_version} (random seed "
        f"{settings.seed}).",
        *filter_sentences(summary.account),
        _proteins(connection, summary),
        *_JUDGING.get(analysis.method, _ranking)(summary, settings),
        *scx_sentences(summary, settings.scx),
        *_error_rates(summary, settings),
        *_outcome(summary),
        *_entrapment(summary),
    ]
    return " ".join(" ".join(sentences).split())


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - _MOST_NAMED
    return listed([*distinct[:_MOST_NAMED], *[count(rest, "other")] * (rest > 0)])


def _modifications(modifications: Iterable[SiteModification]) -> str:
    sites = defaultdict(list)
    for mod in modifications:
        sites[f"{mod.label} Da" if mod.label[0] in "+-" else mod.label].append(mod.site)
    return _some(f"{name} ({', '.join(sorted(set(its)))})" for name, its in sites.items())


def _search_settings(protocol: Protocol) -> Iterator[str]:
    if window := protocol.precursor_window:
        yield f"a precursor tolerance of {window}"
    elif precursor := protocol.precursor_tolerance:
        yield f"a precursor tolerance of {precursor.value:g} {precursor.unit}"
    if protocol.fragment_bin_width:
        yield f"a fragment bin width of {protocol.fragment_bin_width:g} Da"
    elif fragment := protocol.fragment_tolerance:
        yield f"a fragment tolerance of {fragment.value:g} {fragment.unit}"
    yield from protocol.options
    if protocol.average_masses:
        yield "average precursor masses"
    if enzyme := protocol.enzyme:
        semi = "semi-specific " if enzyme.is_semi_specific else ""
        if enzyme.name == "unspecific cleavage":
            yield enzyme.name
        elif enzyme_term(enzyme.name).accession:
            yield f"{semi}cleavage by {enzyme.name}"
        else:
            yield f'the {semi}enzyme setting "{enzyme.name}"'
        if enzyme.missed_cleavages is not None:
            yield f"up to {count(enzyme.missed_cleavages, 'missed cleavage')}"
    if protocol.fixed:
        yield f"fixed {_modifications(protocol.fixed)}"


def _searches(runs: Sequence[SearchedRun], which_hits: str) -> Iterator[str]:
    """Searches with the same settings share their sentences."""
    alike: dict[Protocol, list[tuple[str, Protocol]]] = defaultdict(list)
    for run in runs:
        for protocol in run.searches.values():
            alike[replace(protocol, variable=())].append((run.name, protocol))
    for protocol, members in alike.items():
        names = list(dict.fromkeys(name for name, _ in members))
        engine = _NOT_ENGINES.get(protocol.engine) or engine_title(protocol.engine)
        settings = listed(_search_settings(protocol))
        yield (
            f"Tandem mass spectra of {count(len(names), 'run')} ({_some(names)}) were searched "
            f"with {engine}{protocol.version and f' (version {protocol.version})'}"
            f"{protocol.database_name and f' against {protocol.database_name}'}"
            f"{settings and f', with {settings}'}."
        )
        if seen := _modifications(mod for _, its in members for mod in its.variable):
            kind = "Variable modifications" if protocol.fixed else "Modifications"
            yield f"{kind} among its {which_hits} hits were {seen}."
        stated = {
            "database": protocol.database_name,
            "precursor tolerance": protocol.precursor_tolerance,
            "fragment tolerance": protocol.fragment_tolerance,
            "enzyme": protocol.enzyme,
            "fixed modifications": protocol.fixed,
        }
        if unknown := listed(name for name, value in stated.items() if not value):
            yield f"[Not on record for this search: {unknown}.]"


def _proteins(connection: sa.Connection, summary: Summary) -> str:
    sizes = _exports.database_sizes(connection, summary.cut)
    databases = [
        f"{file.name} ({count(sizes[file.sequence_database_id], 'entry', 'entries')})"
        for file in _analyses.list_inputs(connection, summary.analysis.id)
        if file.sequence_database_id
    ]
    if not databases:
        return "Peptides kept the proteins that the search results list."
    return (
        f"Peptides were mapped to {listed(databases)}, with I and L alike; any that no entry "
        "holds kept the proteins that the search results list."
    )


def _scores(summary: Summary) -> str:
    labels = sorted(summary.account.score_labels.items())
    scores = listed(f"{label} ({engine_title(engine)})" for engine, label in labels)
    # Older vocabularies escape the `!` of X!Tandem.
    return scores.replace("\\!", "!")


def _ranking(summary: Summary, settings: AnalysisSettings) -> Iterator[str]:
    yield f"Each spectrum's best hit was kept, and these were ranked by {_scores(summary)}."


def _learned(summary: Summary, settings: AnalysisSettings) -> Iterator[str]:
    account = summary.account
    if account.learned is not None:
        yield account.learned.methods_text()
    if matching := account.fragment_matching:
        ions = listed(sorted(series for run in matching for series in run.ions))
        tolerances = _some(re.sub("(Da|ppm)$", r" \1", run.tolerance) for run in matching)
        estimated = ", estimated from the spectra" * all(run.is_estimated for run in matching)
        unfiltered = "unfiltered " * bool(account.filter and account.filter.removes_peaks)
        yield (
            f"Fragments ({ions}) were matched to the {unfiltered}peaks within "
            f"{tolerances}{estimated}."
        )


def _by_charge(values: Iterable[float]) -> str:
    return "/".join(f"{value:g}" for value in values)


def _msplus(summary: Summary, settings: AnalysisSettings) -> Iterator[str]:
    account, rules = summary.account, settings.msplus
    yield (
        "The engines' top hits were combined by the MSPlus rules (Resing et al., Anal. Chem. 76, "
        f"2004), on {_scores(summary)}."
    )
    # An older analysis has no record of its rules, and always applied them to scx_fractions.
    is_old = account.revision < 3
    has_scx = account.scx.rules if account.scx else is_old and settings.scx_fractions
    exclusions = [
        f"a mass outside {rules.min_mass_da:g} to {rules.max_mass_da:g} Da",
        f"fewer than {count(rules.min_length, 'residue')}",
        *[f"an internal {'/'.join(rules.excluded_pairs)}"] * bool(rules.excluded_pairs),
        *["basic residues that do not fit their SCX fraction"] * bool(has_scx),
    ]
    yield (
        f"Hits were excluded for {', '.join(exclusions)}, or a matched-ion ratio not above "
        f"{_by_charge(rules.ion_ratios)} at charges 1/2/3 and up."
    )
    if account.is_preset:
        threshold = (
            f"XCorr {_by_charge(rules.xcorr_thresholds)}, ion score "
            f"{_by_charge(rules.mowse_thresholds)}"
        )
        least = f" and the Sumscore was at least {rules.min_sumscore:g}"
        sumscore = f"XCorr plus the ion score divided by {_by_charge(rules.mowse_divisors)}"
    else:
        threshold = f"the best decoy's score, by charge, in {rules.folds}-fold cross-validation"
        least, sumscore = "", "the sum of the agreeing engines' calibrated scores"
    sp_rank = ", with an Sp rank of 1 in either case" if rules.require_sp_rank else ""
    yield (
        f"A hit passed if it exceeded its engine's threshold ({threshold}), or if engines agreed "
        f"on its sequence (allowed swaps: {account.swaps}){least}{sp_rank}."
    )
    if account.skipped_rules:
        skipped = "; ".join(account.skipped_rules)
        for engine in account.score_labels:
            skipped = re.sub(rf"(?<= ){engine}(?=[,;]|$)", engine_title(engine), skipped)
        yield f"Skipped were {skipped}."
    yield f"Each spectrum's best passing hit was ranked by its Sumscore, {sumscore}."


def _by_mass(summary: Summary, settings: AnalysisSettings) -> Iterator[str]:
    return filter_methods(summary, settings, _scores(summary))


_JUDGING = {"msplus": _msplus, "learned": _learned, "apmf": _by_mass, "pmtf": _by_mass}


def _error_rates(summary: Summary, settings: AnalysisSettings) -> Iterator[str]:
    account = summary.account
    grouping = "Proteins were grouped by parsimony with Isoform Resolver (Resing et al. 2004)"
    if not summary.is_estimable:
        yield "No hit was a decoy, so no false discovery rate (FDR) could be estimated."
        yield f"{grouping}."
        return
    decoys = "(decoys + 1)" if settings.plus_one else "decoys"
    targets = "targets" if account.decoy_ratio == 1 else f"({account.decoy_ratio:.3g} x targets)"
    marks = listed(
        "flagged in the results" if mark == "flagged" else f"marked {mark}"
        for mark in account.decoy_marks
    )
    yield (
        "The false discovery rate (FDR) was estimated by target-decoy competition"
        f"{marks and f' (decoys {marks})'} as {decoys} / {targets}, and converted to q-values, "
        "separately for peptide-spectrum matches (PSMs) and for peptide sequences."
    )
    if summary.has_posterior_errors:
        yield (
            "Posterior error probabilities were estimated on both levels from the odds of a decoy "
            "at each score, by a monotone spline."
        )
    yield from (note for note in account.notes if "separate decoy search" in note)
    grouped_for = summary.analysis.fdr
    yield (
        f"{grouping}{f' for {percent(grouped_for)} FDR' * (grouped_for < 1)}, and groups were "
        "given q-values by picked group FDR (The et al. 2022)."
    )


def _outcome(summary: Summary) -> Iterator[str]:
    cut = summary.cut
    levels = {"PSM": cut.psms, "peptide": cut.peptides, "protein group": cut.groups}

    def counts(*nouns: str) -> str:
        return listed(count(levels[noun].targets, noun) for noun in nouns)

    def lowest(level: Level) -> str:
        reachable = level.lowest_fdr and percent(round_up(level.lowest_fdr))
        return f" (the lowest reachable was {reachable})" if reachable else ""

    wanted = f"{percent(cut.fdr)} FDR"
    if cut.fdr >= 1:
        yield f"No threshold was applied, which left {counts(*levels)}."
    elif not summary.is_estimable:
        yield "Nothing was accepted."
    elif cut.group_fdr_applies and cut.peptides.targets and cut.psms.targets:
        yield f"At {wanted} on each level, {counts(*levels)} were accepted."
    else:
        yield f"At {wanted}, {counts('PSM', 'peptide')} were accepted."
        for noun in ("PSM", "peptide"):
            if not levels[noun].targets:
                yield f"{noun[0].upper()}{noun[1:]}s did not reach that FDR{lowest(levels[noun])}."
        if cut.group_fdr_applies:
            yield f"{counts('protein group')} reached it."
        elif cut.groups.targets:
            yield (
                "Protein groups did not reach that FDR, so no protein-level cut was made, and "
                f"the list has {counts('protein group')}, beside "
                f"{count(cut.groups.decoys, 'decoy group')}."
            )


def _entrapment(summary: Summary) -> Iterator[str]:
    if (entrapment := summary.entrapment) is None:
        return
    database = entrapment.database
    yield (
        f"Proteins whose accession matches {database.pattern} cannot be in the sample, and served "
        f"as entrapment (Wen et al. 2025) at a database ratio of {database.ratio:.3g}."
    )
    levels = {
        "PSM": entrapment.psms,
        "peptide": entrapment.peptides,
        "protein group": entrapment.protein_groups,
    }
    found = listed(
        f"{level.entrapment_hits:,} of {count(level.targets, noun)} ({percent(level.combined)})"
        for noun, level in levels.items()
        if level.combined is not None
    )
    if found:
        yield f"Entrapment hits, with the combined estimate of the error in brackets, were {found}."
