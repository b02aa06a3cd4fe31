"""Quality control: a run, a project's runs, the instruments, and an instrument's trend."""

from peptarium.web._access import Need, needs, visitor
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, replies, version_1
from peptarium.web.projects._qc import listed_runs, page_of, requested_report, requested_trend
from peptarium.workflows.qc import _trends
from peptarium.workflows.qc._metrics import RunQuality
from peptarium.workflows.qc._run_report import RunReport
from peptarium.workflows.qc._trends import Instrument, UsualRange

pages = version_1("qc")


class RunQualityPage(Paged):
    items: list[RunQuality]
    notes: list[str]


class TrendPage(RunQualityPage):
    instrument: str | None
    simulated: bool
    bands: dict[str, UsualRange]
    """By metric, from the runs of all pages."""


@pages.get("/runs/<number:run_id>/qc")
@needs(Need.READER)
@replies("analysis:run", "fdr")
def run(run_id: int) -> RunReport:
    """A run's quality, with its course over time and its distributions."""
    with archive().reading() as connection:
        return requested_report(connection, run_id)


@pages.get("/projects/<number:project_id>/qc")
@needs(Need.READER)
@replies("page", "page_size")
def of_project(project_id: int) -> RunQualityPage:
    """The quality of each of a project's runs, by its newest analysis."""
    with archive().reading() as connection:
        runs = _trends.project_quality(connection, project_id)
    rows, paging = page_of(runs, page_size())
    return RunQualityPage.at(paging, rows, notes=list(_trends.remarks_on(runs)))


@pages.get("/instruments")
@needs(Need.ACCOUNT_OR_LINK)
@replies()
def instruments() -> Items[Instrument]:
    """The instruments of the runs that you may read."""
    with archive().reading() as connection:
        return Items[Instrument](items=_trends.list_instruments(connection, visitor().readable))


@pages.get("/instruments/trend")
@needs(Need.ACCOUNT_OR_LINK)
@replies("instrument", "from", "to", "q:trend", "data", "show:trend", "page", "page_size")
def trend() -> TrendPage:
    """An instrument's runs, newest first, with each metric's band and the runs outside it."""
    found = requested_trend()
    rows, paging = page_of(listed_runs(found), page_size())
    about = {name: getattr(found, name) for name in ("instrument", "simulated", "bands", "notes")}
    return TrendPage.at(paging, rows, **about)
