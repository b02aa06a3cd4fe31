"""The search box's answer, and a pasted list's."""

from collections import Counter
from typing import get_args
from urllib.parse import quote_plus

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium.web._access import Need, needs, visitor
from peptarium.web._attachments import read_while_sent, tsv_download
from peptarium.web._paging import PAGE_SIZE, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    integer_argument,
    text_argument,
    with_arguments,
)
from peptarium.workflows.finding._finding import (
    MEANING_OF_SEEN,
    Extent,
    Table,
    answer_lines,
    find,
    table_of,
)
from peptarium.workflows.finding._peptides import Reach
from peptarium.workflows.finding._question import Question, Within
from peptarium.workflows.finding._records import FoundSpectrum

pages = Blueprint("search", __name__)

# Proxies and mail programs pass an address of this length.
_LONGEST_ADDRESS = 1800
# Of a table that shares its page with others.
_FIRST_ROWS = 20
_MOST_LISTED_ROWS = 5000


def visitors_reach() -> Reach:
    return Reach(visitor().readable, visitor().may(Need.ACCOUNT))


def requested_question(text: str) -> Question:
    return Question.read(text, choice_argument("within", get_args(Within)) or "accepted")


def requested_table() -> Table | None:
    only: Table | None = choice_argument("only", get_args(Table))
    return only


def requested_skip(size: int = PAGE_SIZE) -> int:
    return (max(integer_argument("page") or 1, 1) - 1) * size


def spectrum_url(found: FoundSpectrum) -> str:
    if found.psm_number:
        return url_for("spectra.psm", analysis_id=found.analysis_id, number=found.psm_number)
    return url_for("peptides.spectrum", spectrum_id=found.spectrum_id)


def _posted_text() -> str:
    return request.form.get("q", "").replace("\0", "").replace("\r\n", "\n")


def _answered(text: str) -> ResponseReturnValue:
    if not text.strip():
        return render_template("finding/search.html", text="", problem=None, answer=None)
    only = requested_table()
    extent = Extent(PAGE_SIZE, requested_skip(), text_argument("after"), only)
    try:
        question = requested_question(text)
        with archive().reading() as connection:
            reach = visitors_reach()
            answer = find(connection, question, reach, extent if only else Extent(_FIRST_ROWS))
    except InputError as error:
        return render_template(
            "finding/search.html", text=text, problem=str(error), answer=None
        ), 400
    if question.usi and answer.spectra:
        return redirect(spectrum_url(answer.spectra[0]))
    total = answer.peptidoform_count or answer.spectrum_count
    paging = requested_paging(total)
    if total and extent.skip != paging.skipped and only:
        return redirect(with_arguments(page=paging.page))
    return render_template(
        "finding/search.html",
        text=text,
        problem=None,
        question=question,
        answer=answer,
        only=only,
        paging=paging,
        statuses=Counter(row.status for row in answer.peptides or ()),
        meaning_of_seen=MEANING_OF_SEEN,
        most_rows=_MOST_LISTED_ROWS,
        spectrum_url=spectrum_url,
    )


@pages.get("/search")
@needs(Need.ACCOUNT_OR_LINK)
def page() -> ResponseReturnValue:
    return _answered(request.args.get("q", "").replace("\0", ""))


@pages.post("/search")
@needs(Need.ACCOUNT_OR_LINK)
def pasted() -> ResponseReturnValue:
    """A short list gets an address, which can be kept and shared."""
    if len(quote_plus(text := _posted_text())) <= _LONGEST_ADDRESS:
        return redirect(url_for("search.page", q=text or None), 303)
    return _answered(text)


@pages.route("/search.tsv", methods=["GET", "POST"])
@needs(Need.ACCOUNT_OR_LINK)
def download() -> Response:
    question = requested_question(_posted_text() or request.args.get("q", "").replace("\0", ""))
    reach = visitors_reach()
    table = table_of(question, requested_table())
    if question.usi:
        # An ill-written one must be refused before the download begins.
        with archive().reading() as connection:
            find(connection, question, reach, Extent(1))
    lines = read_while_sent(lambda connection: answer_lines(connection, question, reach, table))
    return tsv_download(lines, f"found-{table}")
