"""Choosing a subset of a tag database, as Table 1 and Figure 2 of Tolmachev et al. (2008) do."""

import sqlalchemy as sa
from flask import Blueprint, Response, redirect, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from peptarium.jobs._queue import existing_job
from peptarium.jobs._tag_databases import SURVEY
from peptarium.store._rows import Row
from peptarium.store.facility import _jobs
from peptarium.web._access import Need, needs, visitor
from peptarium.web._request import archive, integer_argument, text_argument
from peptarium.web.filtering._libraries import projects_to_work_in
from peptarium.web.tags import _tag_figures as figures
from peptarium.web.tags._tag_request import (
    DATABASE,
    PREFIX,
    database_page,
    requested_version,
    table_of,
)
from peptarium.workflows.tags._opening import recipe_of
from peptarium.workflows.tags._survey import Survey, subset_sizes

pages = Blueprint("tag_subsets", __name__)


def requested_sizes(connection: sa.Connection, version: Row) -> Survey:
    return subset_sizes(connection, version, text_argument("subsets").replace(",", " ").split())


def _surveys_of(connection: sa.Connection, version: Row) -> list[Row]:
    """A survey names its run, so it shows only to those who may see its project's jobs."""
    of_version = {"tag_database": version.tag_database_id, "version": version.number}
    return list(_jobs.done_jobs(connection, SURVEY, of_version, visitor().joined))


def _requested_survey(connection: sa.Connection, version: Row, jobs: list[Row]) -> Survey:
    if (number := integer_argument("job")) is None:
        return requested_sizes(connection, version)
    for job in jobs:
        if job.id == number:
            return Survey.model_validate(job.result)
    raise NotFound("There is no such trial of this version, or it has not been shared with you.")


@pages.get(f"{PREFIX}{DATABASE}/subsets")
@needs(Need.ACCOUNT)
def page(database_number: int) -> str:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        jobs = _surveys_of(connection, version)
        survey = _requested_survey(connection, version, jobs)
        return database_page(
            connection,
            "tags/subsets.html",
            version,
            survey=survey,
            recipe=recipe_of(version),
            jobs=jobs,
            projects=projects_to_work_in(connection),
            matches=figures.subset_matches(survey) if survey.trial else None,
            fdrs=figures.subset_fdrs(survey) if survey.trial else None,
        )


@pages.get("/jobs/<number:job_id>/subsets")
@needs(Need.VIEWER)
def of_job(job_id: int) -> ResponseReturnValue:
    with archive().reading() as connection:
        job = existing_job(connection, job_id)
    if job.workflow != SURVEY or job.result is None:
        return redirect(url_for("jobs.page", job_id=job_id))
    here = {"database_number": job.result["tag_database"], "version": job.result["version"]}
    return redirect(url_for("tag_subsets.page", job=job_id, **here))


@pages.get(f"{PREFIX}{DATABASE}/subsets.tsv")
@needs(Need.ACCOUNT)
def download(database_number: int) -> Response:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        survey = _requested_survey(connection, version, _surveys_of(connection, version))
    return table_of(version, "subsets", survey.columns(), survey.subsets, survey.simulated)
