"""Imports and analyses as text and as JSON."""

from collections.abc import Iterable, Sequence

from peptarium._wording import count, percent
from peptarium.formats._catalogue import COMPANIONS, PROTEIN_READERS, RESULT_READERS
from peptarium.store._projects import Row
from peptarium.workflows._summary import Summary
from peptarium.workflows.importing._outcome import FileOutcome, ImportReport
from peptarium_cli._terminal import say, say_rows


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
    say(f"Imported {stored[0]}, {stored[1]} and {count(report.proteins, 'protein')}")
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


def say_analysis(summary: Summary, imported: ImportReport, leading: Sequence[Row]) -> None:
    analysis, cut = summary.analysis, summary.cut
    label = " (simulated data)" if analysis.simulated else ""
    say(f"Analysis {analysis.id} of project {analysis.project_name}{label}, by {analysis.method}")
    _say_inputs(summary)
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
        if max(summary.account.accepted_alone.values(), default=0) > cut.psms.targets:
            alone = ", ".join(f"{e} {n:,}" for e, n in summary.account.accepted_alone.items())
            say(f"Alone, and without the exclusions of MSPlus rule 1, the engines accept: {alone}.")
            say("To rank by one engine, use --method engine:NAME.")
    elif summary.reachable:
        say(f"To see those hits, add --fdr {summary.reachable.fdr:g} here or to `export`.")
    if leading:
        at = summary.reachable.fdr if summary.reachable else cut.fdr
        say("Leading proteins, " + (f"at {percent(at)} FDR" if at < 1 else "with no FDR threshold"))
        say_rows(
            (row.accessions[0], count(row.peptides, "peptide"), row.description[:60])
            for row in leading
        )
    say_remarks([*imported.notes, *summary.account.notes], _all_warnings(summary, imported))
