"""Named sets: views that a project keeps under a name. They store the filters, not the rows."""

from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO, cast, get_args

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.analyses import _named_sets
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.exporting._files import save_file
from peptarium.workflows.facility._accounts import checked_label
from peptarium.workflows.facility._sharing import issue_share_token
from peptarium.workflows.matchings._summary import MatchingSummary, Rule
from peptarium.workflows.views import _of_analysis, _of_discovery, _of_matching
from peptarium.workflows.views._arguments import Arguments
from peptarium.workflows.views._view import View

# By table: the arguments that it takes.
ARGUMENTS = {
    **dict.fromkeys(_of_analysis.SORTABLE, ("fdr", *_of_analysis.NAMES)),
    "matches": ("fdr", "rule", *_of_matching.NAMES),
    "hits": _of_discovery.NAMES,
}


def open_view(
    connection: sa.Connection, table: str, source_id: int, given: Mapping[str, object]
) -> View:
    """`source_id` is that of a matching for `matches`, and otherwise of an analysis."""
    asked = Arguments.among(given, given)
    if unknown := [name for name in asked.written if name not in ARGUMENTS[table]]:
        raise InputError(
            f"The {table} table has no filter {unknown[0]!r}. Use {', '.join(ARGUMENTS[table])}."
        )
    if (fdr := asked.rate("fdr")) is not None:
        AnalysisSettings.checked({"fdr": fdr})
    if table == "matches":
        rule = cast("Rule | None", asked.choice("rule", get_args(Rule)))
        return _of_matching.MatchView(MatchingSummary.load(connection, source_id, fdr, rule), given)
    if table != "hits":
        summary = Summary.load(connection, source_id, fdr)
        return _of_analysis.AnalysisView(connection, summary, table, given)
    analysis, wanted = existing_analysis(connection, source_id), asked.whole("discovery")
    for found in Discovery.of_analysis(connection, source_id):
        if wanted in (None, found.stored.id):
            return _of_discovery.HitView(analysis, found, given)
    raise InputError(f"Analysis {source_id} has no discovery{f' {wanted}' * (wanted is not None)}.")


def existing_set(connection: sa.Connection, set_id: int) -> Row:
    if (named := _named_sets.find_named_set(connection, set_id)) is None:
        raise InputError(
            f"There is no named set {set_id}, or what it filters is in the bin. `named-sets list` "
            "shows a project's."
        )
    return named


def view_of(connection: sa.Connection, named: Row) -> View:
    return open_view(connection, named.table_name, named.source_id, named.arguments)


def _free_name(connection: sa.Connection, project_id: int, written: str, own: int = 0) -> str:
    name = checked_label(written, "name")
    if _named_sets.holder_of_name(connection, project_id, name) not in (None, own):
        raise InputError(
            f"The project has a named set {name!r} already, perhaps of an analysis in the bin. "
            "Choose another name."
        )
    return name


def save_view(transaction: Transaction, view: View, written: str) -> int:
    name = _free_name(transaction.connection, view.project_id, written)
    source = "matching" if view.table == "matches" else "analysis"
    set_id = _named_sets.add_named_set(
        transaction.connection,
        project_id=view.project_id,
        name=name,
        table_name=view.table,
        arguments=dict(view.arguments.written),
        actor=transaction.actor,
        **{f"{source}_id": view.source_id},
    )
    detail = f"{name}: {view.table} of {source} {view.source_id}"
    transaction.audit("named a set", detail, view.project_id)
    return set_id


def rename_set(transaction: Transaction, set_id: int, written: str) -> None:
    named = existing_set(transaction.connection, set_id)
    name = _free_name(transaction.connection, named.project_id, written, set_id)
    _named_sets.set_name(transaction.connection, set_id, name)
    transaction.audit("renamed a set", f"{named.name} to {name}", named.project_id)


def delete_set(transaction: Transaction, set_id: int) -> None:
    """It holds no results, so it skips the bin; the log keeps what would make it again."""
    named = existing_set(transaction.connection, set_id)
    _named_sets.delete_named_set(transaction.connection, set_id)
    arguments = ", ".join(f"{name}={value}" for name, value in named.arguments.items())
    detail = f"{named.name}: {named.table_name} of {named.source} {named.source_id}, {arguments}"
    transaction.audit("deleted a named set", detail, named.project_id)


def share_path(transaction: Transaction, set_id: int, label: str, days: float) -> str:
    """A share link to the set's whole project, which lands on the set."""
    project_id = existing_set(transaction.connection, set_id).project_id
    return f"/shared/{issue_share_token(transaction, project_id, label, days)}?set={set_id}"


def save_rows(connection: sa.Connection, view: View, out: Path) -> int:
    name = out.name.lower().removesuffix(".gz")
    if name.endswith((".xlsx", ".xls", ".json", ".parquet", ".zip", ".mgf")):
        raise InputError(f"{out}: that format is not written. End the name with .tsv or .csv.")

    def write(file: BinaryIO) -> int:
        lines = view.lines(connection, "," if name.endswith(".csv") else "\t")
        return sum(bool(file.write(line.encode())) for line in lines) - 1

    return save_file(out, write)
