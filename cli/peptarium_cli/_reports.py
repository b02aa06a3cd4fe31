"""Imports and analyses as text and as JSON."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from peptarium._wording import count, percent
from peptarium.formats._catalogue import (
    COMPANIONS,
    FEATURE_FORMATS,
    PROTEIN_READERS,
    RESULT_READERS,
)
from peptarium.methods.checks._account import Diagnostics
from peptarium.store._rows import Row
from peptarium.workflows._checking import entrapment_warnings
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting import _accuracy
from peptarium.workflows.importing._outcome import FileOutcome, ImportReport
from peptarium_cli._terminal import say, say_rows

_HEAVIEST_KINDS = 4
_HISTOGRAMS: dict[str, Any] = {"residuals": True, "runs": {"__all__": {"residuals"}}}


def _what_was_stored(file: FileOutcome) -> str:
    if file.accounting is None:
        return "stored already" + (
            "" if file.stored_name == file.name else f" as {file.stored_name}"
        )
    if file.format in COMPANIONS:
        return "explains other files"
    # A file with both spectra and results accounts for its hits.
    nouns = ("spectrum", "spectra")
    if file.format in RESULT_READERS:
        nouns = ("PSM", "PSMs")
    elif file.format in PROTEIN_READERS:
        nouns = ("protein", "proteins")
    elif file.format in FEATURE_FORMATS:
        nouns = ("feature", "features")
    dropped = (f"{number:,} {reason}" for reason, number in file.accounting.dropped.items())
    return "; ".join([count(file.accounting.kept, *nouns), *dropped])


def say_remarks(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for word, remarks in (("Note", notes), ("Warning", warnings)):
        for remark in remarks:
            say(f"{word}: {remark}")


def say_import(report: ImportReport) -> None:
    if not report.files:
        return
    stored = (count(report.spectra, "spectrum", "spectra"), count(report.psms, "PSM"))
    features = f", {count(report.features, 'feature')}" if report.features else ""
    say(f"Imported {stored[0]}, {stored[1]}{features} and {count(report.proteins, 'protein')}")
    say_rows((file.name, file.format, _what_was_stored(file)) for file in report.files)
    for reason in dict.fromkeys(file.reason for file in report.skipped):
        say(f"Skipped, {reason}: {', '.join(f.name for f in report.skipped if f.reason == reason)}")


def _all_warnings(summary: Summary, imported: ImportReport) -> list[str]:
    return list(dict.fromkeys([*imported.warnings, *summary.account.warnings, *summary.caveats()]))


def analysis_json(summary: Summary, imported: ImportReport) -> dict[str, object]:
    account = summary.account
    return summary.counts() | {
        "searches": [search.model_dump(exclude={"search_id"}) for search in account.searches],
        "filter": account.filter and account.filter.model_dump(),
        "databases": account.databases,
        "unused": [file.model_dump(include={"file", "run", "reason"}) for file in account.unused],
        "accepted_alone": account.accepted_alone,
        "learned": account.learned
        and account.learned.model_dump() | {"fell_back": account.learned.fell_back},
        "accurate_mass": account.accurate_mass
        and account.accurate_mass.model_dump(exclude=_HISTOGRAMS),
        "checks": [finding.model_dump() for finding in account.diagnostics.findings]
        if account.diagnostics
        else [],
        "skipped_rules": account.skipped_rules,
        "notes": [*imported.notes, *account.notes],
        "warnings": _all_warnings(summary, imported),
        "imported": imported.as_json(),
    }


def _say_inputs(summary: Summary) -> None:
    account = summary.account
    say("Used")
    say_rows(
        (
            *(s.file, f"run {s.run}", f"{s.engine} by {s.score}"),
            "no spectra"
            if s.joined is None
            else f"{s.joined:,} of {s.queries:,} joined to spectra",
        )
        for s in account.searches
    )
    if account.filter:
        say(f"  {summary.limitation}")
        for step in account.filter.steps:
            library = f" against {step.library}@{step.library_version}" if step.library else ""
            say(f"    {step.name}: {step.method}{library}; {step.written_settings}")
    say(f"  Proteins from {', '.join(account.databases) or 'the lists of the engines (no FASTA)'}")
    if summary.is_estimable:
        say(f"  Decoys: {', '.join(account.decoy_marks)}; {account.decoy_ratio:.3g} per target")
    if account.unused:
        say("Not used")
        say_rows((file.file, file.reason) for file in account.unused)
        say(
            "  To choose others, add --prefer TEXT (part of a file name), or name only those files."
        )
    if account.skipped_rules:
        say(f"MSPlus skipped {'; '.join(account.skipped_rules)}.")


def _say_model(summary: Summary) -> None:
    if (learned := summary.account.learned) is None:
        return
    say(learned.summary)
    kinds = [f"{kind.kind} ({kind.share:.0%})" for kind in learned.kinds[:_HEAVIEST_KINDS]]
    for line in [f"What weighed most: {', '.join(kinds)}."] * bool(kinds) + learned.unused:
        say(f"  {line}")


def _say_filters(summary: Summary) -> None:
    if (filters := summary.account.accurate_mass) is None:
        return
    say("Tolerances" + (f", against {filters.tags.name}" if filters.tags else ""))
    say_rows(
        (run.run, _accuracy.SOURCE_TITLES[run.source], _accuracy.tolerance_text(run))
        for run in filters.runs
    )
    for line in filter(
        None, [*_accuracy.estimate_sentences(filters), _accuracy.why_no_fdr_a(filters)]
    ):
        say(line)


def _say_alone(summary: Summary) -> None:
    accepted = summary.account.accepted_alone
    alone = ", ".join(f"{engine} {psms:,}" for engine, psms in accepted.items())
    if summary.analysis.method in ("learned", "apmf", "pmtf"):
        say(f"Alone, by their own scores, the engines accept: {alone}.")
    elif max(accepted.values(), default=0) > summary.cut.psms.targets:
        say(f"Alone, and without the exclusions of MSPlus rule 1, the engines accept: {alone}.")
        say("To rank by one engine, use --method engine:NAME.")


def _say_entrapment(summary: Summary, with_reasons: bool = False) -> None:
    if (entrapment := summary.entrapment) is None:
        return
    database = entrapment.database
    say(f"Entrapment by {database.pattern}, with r = {database.ratio:.4g}")
    say_rows(
        (
            name,
            f"{level.entrapment_hits:,} of {level.targets:,}",
            "" if level.lower_bound is None else f"lower bound {percent(level.lower_bound)}",
            "" if level.combined is None else f"combined {percent(level.combined)}",
            level.verdict,
            level.reason * with_reasons,
        )
        for name, level in entrapment.levels.items()
    )


def say_checks(summary: Summary, diagnostics: Diagnostics) -> None:
    label = " (simulated data)" if summary.analysis.simulated else ""
    say(f"Checks of analysis {summary.analysis.id}{label}, at {percent(summary.cut.fdr)} FDR")
    say_rows((finding.title, finding.status, finding.text) for finding in diagnostics.findings)
    if explanation := summary.why_nothing_passes:
        say(explanation)
    _say_entrapment(summary, with_reasons=True)
    if summary.entrapment is None:
        say("For a test that does not rest on decoys, run `analyze` with --entrapment PATTERN.")
    say_remarks([], entrapment_warnings(summary.entrapment))


def say_analysis(summary: Summary, imported: ImportReport, leading: Sequence[Row]) -> None:
    analysis, cut = summary.analysis, summary.cut
    label = " (simulated data)" if analysis.simulated else ""
    say(f"Analysis {analysis.id} of project {analysis.project_name}{label}, by {analysis.method}")
    _say_inputs(summary)
    _say_model(summary)
    _say_filters(summary)
    say()
    if explanation := summary.why_nothing_passes:
        say(explanation)
    if cut.psms.targets:
        say(f"Accepted at {percent(cut.fdr)} FDR" if cut.fdr < 1 else "With no FDR threshold")
        levels = {"PSMs": cut.psms, "Peptides": cut.peptides, "Protein groups": cut.groups}
        say_rows(
            (name, f"{level.targets:>7,}", f"beside {count(level.decoys, 'decoy')}")
            for name, level in levels.items()
        )
        _say_alone(summary)
        _say_entrapment(summary)
    elif summary.reachable:
        say(f"To see those hits, add --fdr {summary.reachable.fdr:g} here or to `export`.")
    if leading:
        at = summary.reachable.fdr if summary.reachable else cut.fdr
        say("Leading proteins, " + (f"at {percent(at)} FDR" if at < 1 else "with no FDR threshold"))
        say_rows(
            (row.accessions[0], count(row.peptides, "peptide"), row.description[:60])
            for row in leading
        )
    if (diagnostics := summary.account.diagnostics) and diagnostics.findings:
        statuses = Counter(finding.status for finding in diagnostics.findings)
        tally = ", ".join(f"{number} {status}" for status, number in statuses.items())
        say(f"Diagnostics: {tally}. See `peptarium check --analysis {analysis.id}`.")
    say_remarks([*imported.notes, *summary.account.notes], _all_warnings(summary, imported))
