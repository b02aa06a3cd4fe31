"""Peptides and proteins by run, from a project's matchings."""

from typing import get_args

import sqlalchemy as sa
from flask import Blueprint, Response, render_template, request

from peptarium.store.amt._matchings import list_matchings
from peptarium.web._access import Need, needs
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    requested_project,
)
from peptarium.web.analyses._downloads import send_part
from peptarium.web.matchings._matchings import page_of_frame
from peptarium.workflows.matchings._abundance import (
    Abundance,
    AbundanceSettings,
    Level,
    Normalisation,
    load_abundance,
)

pages = Blueprint("abundance", __name__)

ROUTE = "/projects/<number:project_id>/abundance"


def requested_level() -> Level:
    return choice_argument("level", get_args(Level)) or "peptides"


def _requested_settings() -> AbundanceSettings:
    values = {
        "matchings": ",".join(request.args.getlist("matchings")).replace(",", " ").split(),
        "fdr": fdr_argument(),
        "normalise": choice_argument("normalise", get_args(Normalisation)) or "none",
    }
    return AbundanceSettings.checked(values)


def requested_abundance(connection: sa.Connection, project_id: int) -> Abundance:
    return load_abundance(connection, project_id, _requested_settings())


@pages.get(ROUTE)
@needs(Need.READER)
def page(project_id: int) -> str:
    level = requested_level()
    with archive().reading() as connection:
        project = requested_project(connection, project_id)
        if not list_matchings(connection, project_id):
            return render_template("matchings/matchings.html", project=project, made=[])
        abundance = requested_abundance(connection, project_id)
    rows, paging = page_of_frame(abundance.frames[level])
    return render_template(
        "matchings/abundance.html",
        project=project,
        counts=abundance.counts,
        level=level,
        rows=rows,
        paging=paging,
    )


@pages.get(f"{ROUTE}.tsv")
@needs(Need.READER)
def download(project_id: int) -> Response:
    return send_part(lambda c: requested_abundance(c, project_id).table(requested_level()).part())
