"""The tables of reproducibility. docs/reproducibility.md lists their columns."""

from collections.abc import Callable, Iterator, Sequence

import sqlalchemy as sa

from peptarium.store.analyses import _seen_by_search
from peptarium.workflows.comparing._reproducibility import Reproducibility
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.exporting._tables import table_part

_Rows = Iterator[Sequence[object]]


def _overlap(connection: sa.Connection, study: Reproducibility) -> _Rows:
    yield "level", study.by, *study.names
    for level, seen in study.levels.items():
        for name, shared in zip(study.names, seen.shared, strict=True):
            yield level, name, *shared.tolist()


def _saturation(connection: sa.Connection, study: Reproducibility) -> _Rows:
    yield "level", "added", study.by, "found", "only_here", "new", "so_far", "mean_so_far"
    for level, seen in study.levels.items():
        columns = seen.found, seen.only_here, seen.new, seen.new.cumsum(), seen.mean_saturation
        rows = zip(study.names, *(column.tolist() for column in columns), strict=True)
        yield from ((level, added, *row) for added, row in enumerate(rows, start=1))


def _seen(connection: sa.Connection, study: Reproducibility) -> _Rows:
    yield "level", "seen_in", "count"
    for level, seen in study.levels.items():
        yield from ((level, *row) for row in enumerate(seen.seen_in.tolist(), start=1))


def _finds(connection: sa.Connection, study: Reproducibility) -> _Rows:
    yield "level", "name", "seen_in", f"{study.by}s"
    for level, load_names in (
        ("peptides", _seen_by_search.peptide_names),
        ("proteins", _seen_by_search.group_names),
    ):
        names, seen = load_names(connection, study.summary.cut), study.levels[level]
        for start, runs in zip(seen.starts.tolist(), seen.runs_of_each.tolist(), strict=True):
            having = [study.names[run] for run in seen.run[start : start + runs].tolist()]
            yield level, names[int(seen.find[start])], runs, having


TABLES: dict[str, Callable[[sa.Connection, Reproducibility], _Rows]] = {
    "overlap": _overlap,
    "saturation": _saturation,
    "seen": _seen,
    "finds": _finds,
}


def reproducibility_part(connection: sa.Connection, study: Reproducibility, table: str) -> Part:
    rows = TABLES[table](connection, study)
    return table_part(study.summary, f"{table}-by-{study.by}", rows)
