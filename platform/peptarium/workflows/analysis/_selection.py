"""Choosing what to analyse: one search for each run and engine, and the sequence databases."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.formats._catalogue import RESULT_READERS
from peptarium.formats._naming import base_name, engine_name
from peptarium.methods._engine_scores import recognise_scores
from peptarium.store._rows import Row
from peptarium.store.analyses import _analysis_filters
from peptarium.store.imported import _searches
from peptarium.workflows.analysis._account import AnalysisAccount, UnusedFile
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._widths import search_widths
from peptarium.workflows.importing._links import joined_count

# A decoy database has the odd contaminant, and a target database the odd name that looks marked.
_NEARLY_ALL = 0.95
# A search with fewer hits than this may lack decoys, or targets, by chance.
LEAST_HITS = 30


def _preference(name: str, patterns: Sequence[str]) -> int:
    """The place of the first `--prefer` pattern that the file name holds; past the end if none."""
    places = (at for at, p in enumerate(patterns) if p in name or fnmatchcase(name, f"*{p}*"))
    return next(places, len(patterns))


def _named_or_all(rows: Sequence[Row], file_ids: Collection[int], column: str) -> list[Row]:
    return [row for row in rows if getattr(row, column) in file_ids] or list(rows)


def candidate_searches(
    searches: Sequence[Row],
    named_files: Collection[int],
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> list[Row]:
    """Those that the settings number; else those in the named files; else all the project's."""
    if not searches:
        raise InputError(
            "There are no search results to analyse. Add a search engine's results file "
            "that holds hits. Spectra and databases alone can only be imported."
        )
    candidates = _named_or_all(searches, named_files, "imported_file_id")
    if unknown := set(settings.searches) - {search.id for search in searches}:
        known = ", ".join(f"{search.id} ({search.file_name})" for search in searches)
        raise InputError(f"Setting searches: the project has no {min(unknown)}. It has {known}.")
    candidates = [search for search in searches if search.id in settings.searches] or candidates
    if others := len(searches) - len(candidates):
        account.notes.append(
            f"Searches of the project that were not named, and so not used: {others}. "
            "To choose among all of them, run `analyze` with no PATH."
        )
    if settings.method.startswith("engine:"):
        engines = sorted({search.engine for search in candidates})
        wanted = engine_name(settings.method.removeprefix("engine:"))
        if wanted not in engines:
            choices = " or ".join(f"engine:{engine}" for engine in engines)
            raise InputError(f"--method {settings.method}: there is no such search. Use {choices}.")
        for search in candidates:
            if search.engine != wanted:
                leave_out(account, search, f"the method uses {wanted} alone")
        candidates = [search for search in candidates if search.engine == wanted]
    return candidates


def leave_out(account: AnalysisAccount, search: Row, reason: str, remedy: str = "") -> None:
    facts = {"file": search.file_name, "run": search.run_name}
    account.unused.append(UnusedFile(**facts, search_id=search.id, reason=reason, remedy=remedy))


def _further_parts(connection: sa.Connection, best: Row, rivals: Sequence[Row]) -> list[Row]:
    """Searches of other spectra of the run, as when it was split to be searched."""
    if not rivals or not best.has_spectra:
        return []
    covered = _searches.joined_spectrum_ids(connection, best.id)
    parts = []
    for search in rivals:
        spectra = _searches.joined_spectrum_ids(connection, search.id)
        if spectra and covered.isdisjoint(spectra):
            parts.append(search)
            covered |= spectra
    return parts


def _leave_out_lone_decoys(searches: Sequence[Row], account: AnalysisAccount) -> None:
    reason = "it has only decoy hits, and no target search of its run is among the files"
    remedy = "Add that search. Without spectra, name the files RUN.target.* and RUN.decoy.*."
    for search in searches:
        leave_out(account, search, reason, remedy)
        account.warnings.append(f"{search.file_name} is left out: {reason}. {remedy}")


def choose_searches(
    connection: sa.Connection,
    candidates: Sequence[Row],
    decoy_share: Mapping[int, float],
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> list[Row]:
    """`decoy_share` is, by file, the share of its listed proteins that are decoys.

    The choice never looks at how many hits a search would get accepted, which would bias the FDR.
    """

    def share(search: Row) -> float:
        return decoy_share.get(search.imported_file_id, 0.0)

    # Only wrong hits that a wide search let scatter can be told from right ones by their mass.
    better_width, sign = ("wider", -1) if settings.filters_by_mass else ("narrower", 1)

    def merits(search: Row) -> dict[str, object]:
        return {
            "matches --prefer": _preference(search.file_name, settings.prefer),
            "is of unfiltered spectra": search.id in of_filtered_files,
            "joins the spectra": 2 * (joined_count(search) or 0) < search.query_count,
            "has decoys": share(search) == 0,
            f"has a {better_width} precursor tolerance": sign * widths[search.id],
            "has e-values": recognise_scores(search.engine, search.score_names).e_value is None,
            "has fewer hits whose masses do not add up": (
                search.mass_report["count"] > (1 - _NEARLY_ALL) * search.psm_count
            ),
            "is in a fuller format": list(RESULT_READERS).index(search.format),
            "covers more spectra": -search.query_count,
            "comes first by name": (search.file_name, search.id),
        }

    ids = [search.id for search in candidates]
    of_filtered_files = _analysis_filters.searches_of_filtered_files(connection, ids)
    rivals = defaultdict(list)
    for search in candidates:
        rivals[search.run_id, search.engine].append(search)
    chosen = []
    for searches in rivals.values():
        widths = search_widths(connection, searches)
        searches.sort(key=lambda search: list(merits(search).values()))
        decoys_only = [search for search in searches if share(search) >= _NEARLY_ALL]
        best = next((search for search in searches if search not in decoys_only), searches[0])
        if best in decoys_only and best.psm_count >= LEAST_HITS:
            _leave_out_lone_decoys(searches, account)
            continue
        rest = [search for search in searches if search not in (best, *decoys_only)]
        used = [best, *_further_parts(connection, best, rest)]
        if decoys_only and share(best) <= 1 - _NEARLY_ALL:
            used.append(decoys_only[0])
            account.notes.append(
                f"{decoys_only[0].file_name} is a separate decoy search; its hits compete with "
                f"those of {best.file_name}."
            )
        chosen += used
        for search in (search for search in searches if search not in used):
            theirs = merits(search)
            why = next(name for name, value in merits(best).items() if value != theirs[name])
            why = "has targets too" if search in decoys_only else why
            leave_out(account, search, f"a second {search.engine} search; {best.file_name} {why}")
    return in_order(chosen)


def in_order(searches: Sequence[Row]) -> list[Row]:
    return sorted(searches, key=lambda search: (search.run_name, search.engine, search.file_name))


def choose_databases(
    files: Sequence[Row],
    named_files: Collection[int],
    searches: Sequence[Row],
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> list[Row]:
    """Those that match `--prefer`; else those that the searches name; else all, together."""

    def plain(name: str) -> str:
        return base_name(name).casefold().removesuffix(".gz")

    candidates = _named_or_all([f for f in files if f.sequence_database_id], named_files, "id")
    searched = {plain(search.database_name) for search in searches}
    preferred = [
        f for f in candidates if _preference(f.name, settings.prefer) < len(settings.prefer)
    ]
    all_are_here = searched - {""} <= {plain(file.name) for file in candidates}
    named = [file for file in candidates if all_are_here and plain(file.name) in searched]
    chosen = preferred or named or candidates
    reason = "another FASTA matches --prefer" if preferred else "the searches name another FASTA"
    account.unused += [
        UnusedFile(file=f.name, reason=reason) for f in candidates if f not in chosen
    ]
    return chosen


def check_names(files: Sequence[Row], searches: Sequence[Row], settings: AnalysisSettings) -> None:
    """A mistyped name in a setting would otherwise do nothing, silently."""
    for setting, given, known in (
        ("scx_fractions", settings.scx_fractions, {search.run_name for search in searches}),
        ("scores", settings.scores, {search.engine for search in searches}),
    ):
        if searches and (unknown := given.keys() - known):
            raise InputError(
                f"Setting {setting}: {min(unknown)} is not among {', '.join(sorted(known))}."
            )
    follows_msplus = settings.scx.mode in ("auto", "paper") and not settings.scx.rules
    for run, fraction in settings.scx_fractions.items() if follows_msplus else ():
        if not any(first <= fraction <= last for first, last, *_ in settings.msplus.scx_rules):
            raise InputError(
                f"Setting scx_fractions.{run}: msplus.scx_rules lacks fraction {fraction}."
            )
    for pattern in settings.prefer:
        if all(_preference(file.name, [pattern]) for file in files):
            raise InputError(f"--prefer {pattern}: no file of the project has that in its name.")


def warn_of_idle_spectra(
    files: Sequence[Row], searches: Sequence[Row], account: AnalysisAccount
) -> None:
    searched = {search.run_id for search in searches}
    idle = [file.name for file in files if file.run_id and file.run_id not in searched]
    if idle and (bare := sorted({s.run_name for s in searches if not s.has_spectra})):
        account.warnings.append(
            f"There are no spectra for {', '.join(bare)}, and no search fits {', '.join(idle)}. "
            "Check that these are the spectra that were searched."
        )
