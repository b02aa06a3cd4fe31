"""The OpenAPI 3.1 description, made from the route table and the models of the views."""

import inspect
import re
from http import HTTPStatus
from typing import Any, get_args

from flask import Flask, Response, current_app
from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode
from werkzeug.routing import Rule

from peptarium._version import __version__
from peptarium.methods.clasp._kinds import Kind as FindingKind
from peptarium.store.amt._tag_listings import Show as TagShow
from peptarium.store.analyses._row_filters import Show
from peptarium.store.filtering._set_listings import Show as SetShow
from peptarium.web._access import Need, needs, rule_of
from peptarium.web._paging import PAGE_SIZE
from peptarium.web.analyses._clasp import SORTABLE as FINDING_FIELDS
from peptarium.web.analyses._fates import SORTABLE as SPECTRUM_FIELDS
from peptarium.web.api._paging import LARGEST_PAGE_SIZE
from peptarium.web.api._replies import Operation, replies, version_1
from peptarium.web.discovery._discovery_request import SORTABLE as DISCOVERY_FIELDS
from peptarium.web.filtering._background_sets import SORTABLE as MATCH_FIELDS
from peptarium.web.filtering._libraries import SORTABLE as LIBRARY_SORTABLE
from peptarium.web.matchings._features import SORTABLE as FEATURE_FIELDS
from peptarium.web.tags._tag_history import LISTED_CHANGES as TAG_CHANGES
from peptarium.web.tags._tag_request import EXPORT_FORMATS as TAG_FORMATS
from peptarium.web.tags._tag_request import LIMITS as TAG_LIMITS
from peptarium.web.tags._tag_request import SORTABLE as TAG_FIELDS
from peptarium.workflows.discovery._account import ROUTES
from peptarium.workflows.exporting._exporter import Selection
from peptarium.workflows.fates._fates import CLASSES
from peptarium.workflows.filtering._set_files import Part as SetPart
from peptarium.workflows.finding._finding import Table as FoundTable
from peptarium.workflows.joint._table import MEASURES
from peptarium.workflows.joint._table import SORTABLE as JOINT_FIELDS
from peptarium.workflows.proteins._frequency import Sort as ProteinSort
from peptarium.workflows.proteins._scope import Data as ProteinData
from peptarium.workflows.views._arguments import RULES
from peptarium.workflows.views._of_analysis import SORTABLE
from peptarium.workflows.views._of_matching import SORTABLE as PAIR_FIELDS

pages = version_1("openapi")

_Json = dict[str, Any]
_TEXT, _WHOLE, _NUMBER = {"type": "string"}, {"type": "integer"}, {"type": "number"}
_FILE: _Json = {"application/octet-stream": {}}
_REQUIRED = ("q:search", "name", "usi")


def _one_of(*choices: str) -> _Json:
    return {"type": "string", "enum": list(choices)}


# A key may say after a colon what the argument is of, where that changes its values.
_ARGUMENTS: dict[str, tuple[_Json, str]] = {
    "fdr": ({"type": "number", "maximum": 1}, "The threshold; by default the analysis's own"),
    "show": (_one_of(*get_args(Show)), "Which rows; by default the accepted targets"),
    "q": (_TEXT, "Text to look for in sequences, accessions, descriptions or spectrum names"),
    "select": (_one_of(*get_args(Selection)), "Which PSMs or spectra; by default the accepted"),
    "run": (_TEXT, "A run's name"),
    "charge": (_WHOLE, "A precursor charge"),
    "rule": (_one_of(*RULES), "A verdict, or `passed` for all that pass the rules"),
    "max_q": (_NUMBER | {"minimum": 0, "maximum": 1}, "The highest q-value"),
    "min_score": (_NUMBER, "The lowest score; for matches, the lowest probability"),
    "engine": (_TEXT, "An engine that found the PSM, as `comet`"),
    "modification": (_TEXT, "A Unimod name, a mass in daltons, `any` or `none`"),
    "min_ppm": (_NUMBER, "The lowest precursor mass error, with its sign"),
    "max_ppm": (_NUMBER, "The highest precursor mass error, with its sign"),
    "protein": (_TEXT, "An accession, or a part of one between bars; `*` stands for anything"),
    "peptide": (_WHOLE, "A peptide's number"),
    **{
        f"sort:{table}": (_one_of(*columns), "The field to sort by; by default `number`")
        for table, columns in SORTABLE.items()
    },
    "p": ({"type": "number", "maximum": 1}, "The p-value cut-off; by default the set's own"),
    "part": (_one_of(*get_args(SetPart)), "Which of a set's files; by default all"),
    "show:matches": (_one_of(*get_args(SetShow)), "Which spectra; by default all"),
    "sort:matches": (_one_of(*MATCH_FIELDS), "The field to sort by; by default `distance`"),
    "analysis": (_WHOLE, "An analysis's number; by default the project's newest"),
    "sort:features": (_one_of(*FEATURE_FIELDS), "The field to sort by; by default `number`"),
    "charge:features": (_WHOLE, "Any of a feature's charges"),
    "min_mass:features": ({"type": "number"}, "The lowest mass, in daltons"),
    "max_mass:features": ({"type": "number"}, "The highest mass, in daltons"),
    "min_time": ({"type": "number"}, "The earliest apex, in the set's unit"),
    "max_time": ({"type": "number"}, "The latest apex, in the set's unit"),
    "min_scans": (_WHOLE, "The fewest scans that a feature is seen in"),
    "sort:library": (_one_of(*LIBRARY_SORTABLE), "The field to sort by; by default `number`"),
    "version": (_WHOLE | {"minimum": 1}, "Which version; by default the latest"),
    "show:tags": (_one_of(*get_args(TagShow)), "Which tags; by default the usable"),
    "sort:tags": (_one_of(*TAG_FIELDS), "The field to sort by; by default `number`"),
    **{f"{name}:tags": (_NUMBER, "An inclusive limit") for name in TAG_LIMITS},
    "format:tags": (_one_of(*TAG_FORMATS), "By default `tsv`"),
    "ppm:tags": (_NUMBER, "How close in mass two tags are; by default 3"),
    "net:tags": (_NUMBER, "How close in NET two tags are; by default 0.02"),
    "subsets": (_TEXT, "Least observations and confidences, as 20:0.95,4; by default six"),
    "since": (_WHOLE | {"minimum": 1}, "The version to compare with; by default the one before"),
    "change": (_one_of(*TAG_CHANGES), "Which tags; by default all that differ"),
    "order": (_one_of("asc", "desc"), "The direction of the sort"),
    "page": (_WHOLE | {"minimum": 1, "default": 1}, "A page past the last is empty"),
    "page_size:whole": (
        _WHOLE | {"minimum": 1, "maximum": LARGEST_PAGE_SIZE},
        "Rows on a page. Without this and `page`, the list is whole",
    ),
    "cursor": (_TEXT, "As `next` gives it. It only makes the page quicker to find"),
    "page_size": (
        _WHOLE | {"minimum": 1, "maximum": LARGEST_PAGE_SIZE, "default": PAGE_SIZE},
        "Rows on a page",
    ),
    "hit": (_TEXT, "The `key` of the hit to annotate with; by default the PSM's own"),
    "tolerance": (_TEXT, "The fragment tolerance with its unit, as 20ppm or 0.5Da"),
    "before": (_WHOLE, "An event's id, to get those before it"),
    "limit": (_WHOLE | {"minimum": 1}, "How many at most"),
    "name": (_TEXT, "The file's name"),
    "analyses": (_TEXT, "Numbers of analyses, as 3,5; by default the newest two"),
    "against": (_WHOLE, "The analysis to set against the first; by default the second"),
    "only": (_WHOLE, "The analysis whose own finds to list; by default the first"),
    "level": (_one_of("psms", "peptides", "proteins"), "What to list; by default PSMs"),
    "reason": (_TEXT, "Only what the other analysis lacks for this reason"),
    "analyses:joint": (_TEXT, "Numbers of whole analyses, as 3,5-7"),
    "runs": (_TEXT, "Numbers of runs, as 4-9; 4@2 is run 4 in analysis 2, else in its newest"),
    "by:joint": (_one_of("run", "sample", "analysis"), "What a column is; by default a run"),
    "fdr:joint": ({"type": "number", "maximum": 1}, "By default the strictest of the analyses'"),
    "seen:joint": (_TEXT, "Groups seen in just these columns, as 1,3; or in `all`"),
    "sort:joint": (_TEXT, f"A column's number from 1, or one of {', '.join(JOINT_FIELDS)}"),
    "measure": (_one_of(*MEASURES), "What a column is sorted on; by default `spectra`"),
    "level:joint": (_one_of("proteins", "peptides"), "What to count; by default protein groups"),
    "clasp": (_WHOLE, "The number of a CLASP run; by default the analysis's newest"),
    "kind": (_one_of(*FindingKind), "Which findings; by default all"),
    "sort:findings": (_one_of(*FINDING_FIELDS), "The field to sort by; by default `number`"),
    "discovery": (_WHOLE, "The number of a discovery; by default the analysis's newest"),
    "peptides": (_WHOLE | {"minimum": 1}, "The fewest de novo peptides that a protein needs"),
    "route": (_one_of(*ROUTES), "Which search found the group; by default either"),
    "group": (_WHOLE, "The number of a homologous group"),
    **{
        f"sort:discovery-{table}": (_one_of(*columns), "The field to sort by; by default `number`")
        for table, columns in DISCOVERY_FIELDS.items()
    },
    "fate": (_TEXT, "The name of a fate"),
    "class": (_one_of(*CLASSES), "The name of a class of spectra"),
    "sort:spectra": (_one_of(*SPECTRUM_FIELDS), "The field to sort by; by default file order"),
    "decoys": (_one_of("shuffled", "kept"), "`kept` adds the decoys that passed the analysis"),
    "by": (_one_of("run", "sample"), "What to compare; by default runs"),
    "added": (_one_of("imported", "name", "fraction"), "The order in which runs are added"),
    "fdr:matching": ({"type": "number", "maximum": 1}, "The threshold; by default the matching's"),
    "rule:matching": (_one_of("probability", "tolerances"), "By default the matching's own"),
    "show:pairs": (_one_of("accepted", "decoys", "all"), "Which pairs; by default the accepted"),
    "sort:pairs": (_one_of(*PAIR_FIELDS), "The field to sort by; by default `number`"),
    "matching": (_WHOLE, "A matching of the run; by default the newest"),
    "with": (_WHOLE, "An analysis of the run by the other filter; by default the newest"),
    "by:strategies": (_one_of("tolerances", "fdr"), "What the overlap and the intensities count"),
    "matchings": (_TEXT, "Numbers of matchings, as 3,5; by default each run's newest"),
    "level:abundance": (_one_of("peptides", "proteins"), "The rows; by default peptides"),
    "fdr:abundance": ({"type": "number", "maximum": 1}, "In each run; by default the strictest"),
    "normalise": (_one_of("none", "median"), "`median` evens out the runs' median ratios"),
    "q:search": (_TEXT, "A peptide or a part, a list, a protein, a USI or a precursor mass"),
    "only:search": (_one_of(*get_args(FoundTable)), "Give only this table; by default all"),
    "within": (_one_of("accepted", "all"), "`all` also seeks a part in tags and other hits"),
    "after": (_TEXT, "The `next_after` of the reply before, for further longer peptides"),
    "q:frequency": (_TEXT, "An accession, a gene, or words of the description"),
    "min_run_percent": (_NUMBER, "Seen in at least this percentage of the runs"),
    "min_project_percent": (_NUMBER, "Seen in at least this percentage of the projects"),
    "instrument:frequency": (_TEXT, "Count only this instrument's runs"),
    "data:frequency": (_one_of(*get_args(ProteinData)), "By default the measured, if any"),
    "sort:frequency": (_one_of(*get_args(ProteinSort)), "By default `runs`, the most first"),
    "sequence:protein": (_WHOLE | {"minimum": 1}, "Which of its sequences coverage is measured on"),
    "analysis:protein": (_WHOLE, "Coverage, runs and peptides of this analysis only"),
    "sort:protein": (_TEXT, "Any field of the items"),
    "analysis:run": (_WHOLE, "An analysis's number; by default the run's newest"),
    "instrument": (_TEXT, "An instrument's name; by default the runs that have none"),
    "from": (_TEXT, "The first day, as 2009-08-12"),
    "to": (_TEXT, "The last day"),
    "q:trend": (_TEXT, "Text to look for in the runs' names"),
    "data": (_one_of("measured", "simulated"), "Which runs, where an instrument has both kinds"),
    "show:trend": (_one_of("all", "outlying"), "Which runs to list; by default all"),
    "usi": (_TEXT, "A Universal Spectrum Identifier"),
    "resultType": (_one_of("full", "compact"), "`compact` leaves out the peaks"),
}


def _parameters(route: Rule, operation: Operation) -> list[_Json]:
    found: list[_Json] = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": _WHOLE if f"<number:{name}>" in route.rule else _TEXT,
        }
        for name in sorted(route.arguments)
    ]
    for key in (*operation.arguments, *["cursor"] * ("page" in operation.arguments)):
        (schema, description), name = _ARGUMENTS[key], key.partition(":")[0]
        place = {"name": name, "in": "query", "required": key in _REQUIRED}
        found.append(place | {"schema": schema, "description": description})
    return found


def describe(app: Flask) -> _Json:
    routes = [route for route in app.url_map.iter_rules() if route.rule.startswith("/api/")]
    views: dict[str, Any] = {route.endpoint: app.view_functions[route.endpoint] for route in routes}
    uses: list[tuple[Any, JsonSchemaMode]] = []
    for operation in (view.operation for view in views.values()):
        uses += [(operation.reply, "serialization"), (operation.error, "serialization")]
        uses += [(operation.body, "validation")]
    schemas, shared = TypeAdapter.json_schemas(
        [(m, mode, TypeAdapter(m)) for m, mode in uses if m not in (None, bytes, Response)],
        ref_template="#/components/schemas/{model}",
    )

    def content(model: Any, mode: JsonSchemaMode = "serialization") -> _Json:
        is_file = model in (bytes, Response)
        return _FILE if is_file else {"application/json": {"schema": schemas[model, mode]}}

    paths: dict[str, _Json] = {}
    for route in routes:
        view, rule = views[route.endpoint], rule_of(app, route.endpoint)
        assert rule is not None
        assert route.methods is not None
        operation, subject = view.operation, route.endpoint.removeprefix("api_")
        entry = {
            "operationId": subject.replace(".", "_"),
            "tags": [subject.partition(".")[0]],
            "summary": inspect.getdoc(view),
            "description": f"Needs: {rule.need.name.lower().replace('_', ' ')}.",
            "parameters": _parameters(route, operation),
            "responses": {
                str(operation.status): {
                    "description": HTTPStatus(operation.status).phrase,
                    "content": content(operation.reply),
                },
                "default": {"description": "What was wrong", "content": content(operation.error)},
            },
        }
        if operation.body is not None:
            body = content(operation.body, "validation")
            entry["requestBody"] = {"required": True, "content": body}
        (method,) = route.methods - {"HEAD", "OPTIONS"}
        path = re.sub(r"<[^>]*?(\w+)>", r"{\1}", route.rule)
        paths.setdefault(path, {})[method.lower()] = entry
    return {
        "openapi": "3.1.0",
        "info": {"title": "Peptarium", "version": __version__},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": shared["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


@pages.get("/openapi.json")
@needs(Need.ACCOUNT_OR_LINK)
@replies()
def description() -> dict[str, Any]:
    """This description."""
    return describe(current_app)
