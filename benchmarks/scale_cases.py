"""The addresses that the page benchmark times, taken from the application's own URL map."""

import html
import json
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, urlencode

import sqlalchemy as sa
from scale_archive import FULL_PROJECT, project_name
from scale_runs import CONTAMINANT

from peptarium.store._archive import Archive
from peptarium.web._access import Need, rule_of
from peptarium.web._app import create_app
from peptarium.web._time_limit import is_download

TRIVIAL = "/account"
_OF_PROJECT = {
    "project_id": "SELECT :project",
    "analysis_id": "SELECT min(id) FROM analysis WHERE project_id = :project",
    "second_analysis": "SELECT max(id) FROM analysis WHERE project_id = :project",
    "run_id": "SELECT min(id) FROM run WHERE project_id = :project",
    "run_name": "SELECT min(name) FROM run WHERE project_id = :project",
    "two_runs": "SELECT :run_id || ',' || min(id) FROM run WHERE project_id = :project + 1",
    "named_set_id": "SELECT min(id) FROM named_set WHERE project_id = :project",
    "file_id": "SELECT min(id) FROM imported_file WHERE project_id = :project AND format = 'mgf'",
    "job_id": "SELECT min(id) FROM job WHERE project_id = :project",
    "feature_set_id": "SELECT min(id) FROM feature_set WHERE project_id = :project",
    "matching_id": "SELECT min(id) FROM matching WHERE project_id = :project",
    "spectrum_id": "SELECT id FROM spectrum WHERE imported_file_id = :file_id AND position = 0",
    "instrument": "SELECT instrument FROM run WHERE id = :run_id",
    # The contaminant's commonest peptide, which is in every run.
    "sequence": f"""SELECT f.sequence FROM psm JOIN search s ON s.id = search_id
        JOIN peptidoform m ON m.id = peptidoform_id JOIN peptide f ON f.id = m.peptide_id
        WHERE s.run_id = :run_id AND proteins[1] = '{CONTAMINANT}'
        GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1""",
    "mass": """SELECT round(min(mass)::numeric, 4) FROM peptidoform
        WHERE peptide_id = (SELECT id FROM peptide WHERE sequence = :sequence)""",
} | {
    f"{method}_set": f"SELECT min(id) FROM filtered_set WHERE project_id = :project "
    f"AND method LIKE '{method}%'"
    for method in ("background", "top", "quality")
}
_USI = "mzspec:USI000000:{run_name}:scan:5000"
# By a pattern of routes: the arguments to try, in place of none.
_ASKED = {
    r"proxi": [{"usi": _USI}],
    r"/trend": [{"instrument": "{instrument}"}],
    r"/compare(/proteins|/overlaps|\.\w+)?$": [
        {"analyses": "{analysis_id}"},
        {"runs": "{two_runs}"},
    ],
    r"/search$": [
        {"q": text}
        for text in ("{sequence}", "LLEK", CONTAMINANT, "SG4711", "isoform", "{mass}", _USI)
    ],
}
# By a pattern of routes: further arguments to try.
_FILTERS = {
    r"^/analyses/[^/]+/(psms|peptides|proteins)$": [
        {"charge": "3", "max_ppm": "0"},
        {"modification": "none"},
        {"protein": "SIMCON1"},
    ],
    r"^/compare$": [{"view": "overlaps"}, {"view": "heat_map"}, {"sort": "2", "measure": "dnsaf"}],
    r"^(/api/v1)?/proteins$": [{"q": "simulated"}, {"instrument": "{instrument}"}],
    r"^/proteins/": [{"table": "runs"}, {"table": "peptides"}],
    r"analyses/[^/]+/(psms|peptides|proteins|spectra)$": [{"q": "LLK"}, {"fdr": "0.05"}],
    r"analyses/[^/]+/(psms|spectra)$": [{"run": "{run_name}"}],
    r"analyses/[^/]+(/checks|/reproducibility)?$": [{"fdr": "0.05"}],
    r"/(tags|libraries/[^/]+/spectra|sets/[^/]+/matches)$": [{"q": "LLK"}],
}
_SETS = {r"/(matches|losses)": ["background"], r"/(spectra|ppv)": ["top"], r"/scores": ["quality"]}
_OF_SECOND_ANALYSIS = r"/(accuracy|strategies)"
_ARGUMENT = re.compile(r"<(?:[^<>]*:)?(\w+)>")
_CHOICE = re.compile(r"<any\(([^)]*)\):\w+>")


class Case(NamedTuple):
    """`path` and the values of `arguments` name, in braces, what differs between archives."""

    path: str
    arguments: dict[str, str]
    need: Need

    def __str__(self) -> str:
        asked = "&".join(f"{name}={value}" for name, value in self.arguments.items())
        return re.sub(r"\{\w+_id\}", "ID", self.path) + f"?{asked}" * bool(asked)

    def url(self, values: dict[str, object]) -> str | None:
        """None if the archive has nothing of the kind."""
        try:
            asked = {name: text.format_map(values) for name, text in self.arguments.items()}
            path = self.path.format_map(values).replace(" ", "%20")
        except KeyError:
            return None
        return f"{path}?{urlencode(asked)}"

    def but(self, arguments: dict[str, str]) -> "Case":
        return self._replace(arguments=self.arguments | arguments)


def values_of(home: Path, project: int = FULL_PROJECT) -> dict[str, object]:
    """What the routes' arguments stand for in a project, which the archive may lack."""
    with closing(Archive(home)) as archive, archive.reading() as connection:
        named = sa.text("SELECT id FROM project WHERE name = :name")
        if not (project_id := connection.scalar(named, {"name": project_name(project)})):
            return {}
        values: dict[str, object] = {"project": project_id}
        for name, query in _OF_PROJECT.items():
            values[name] = connection.scalar(sa.text(query), values)
    values |= dict.fromkeys(("number", "library_number", "database_number"), 1)
    values |= {"accession": CONTAMINANT, "workflow": "analyze"}
    return {name: value for name, value in values.items() if value is not None}


def _matching(table: dict[str, list], path: str) -> list:
    return [item for pattern, items in table.items() if re.search(pattern, path) for item in items]


def _paths(route: str) -> Iterator[str]:
    pieces = _CHOICE.split(route)
    choices = [re.findall(r"[\w-]+", p) if at % 2 else [p] for at, p in enumerate(pieces)]
    for chosen in product(*choices):
        path = _ARGUMENT.sub(r"{\1}", "".join(chosen))
        if re.search(_OF_SECOND_ANALYSIS, path):
            path = path.replace("{analysis_id}", "{second_analysis}")
        if "{set_id}" in path:
            for kind in _matching(_SETS, path) or ["background", "top", "quality"]:
                yield path.replace("{set_id}", f"{{{kind}_set}}")
        else:
            yield path


def all_cases(home: Path, downloads: bool = False) -> Iterator[Case]:
    """Every page and API route that answers GET to a signed-in visitor; or every download."""
    with closing(Archive(home)) as archive:
        app = create_app(archive)
    for route in app.url_map.iter_rules():
        need = rule_of(app, route.endpoint).need
        if "GET" in route.methods and need != Need.NOTHING and is_download(route.rule) == downloads:
            for path in _paths(route.rule):
                yield from (Case(path, asked, need) for asked in _matching(_ASKED, path) or [{}])


def variants(case: Case, body: str) -> Iterator[Case]:
    """The filters above; and, as far as the page offers them, its last page and another order."""
    sorts = []
    if case.path.startswith("/api/"):
        is_paged = isinstance(reply := json.loads(body), dict) and "last_page" in reply
    else:
        links = [parse_qs(html.unescape(q)) for q in re.findall(r'href="[^"?]*\?([^"#]*)', body)]
        is_paged = any("page" in link for link in links)
        sorts = [link["sort"][0] for link in links if "sort" in link]
    if is_paged:
        yield case.but({"page": "{last_page}"})
    if sorts:
        yield case.but({"sort": sorts[len(sorts) // 2], "order": "desc"})
    yield from map(case.but, _matching(_FILTERS, case.path))


def last_page(case: Case, body: str) -> int:
    """A page, unlike the API, goes to the last one when asked for any beyond."""
    reply = json.loads(body) if case.path.startswith("/api/") else {}
    return reply.get("last_page", 10**7) if isinstance(reply, dict) else 1
