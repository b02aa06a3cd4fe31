"""The overlap between an analysis's runs, and the saturation curve."""

from typing import get_args

import sqlalchemy as sa
from flask import Blueprint, Response, render_template

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, choice_argument, requested_summary
from peptarium.web.analyses._downloads import send_part
from peptarium.web.comparing import _reproducibility_figures as _figures
from peptarium.workflows.comparing._reproducibility import (
    LEVELS,
    Order,
    Reproducibility,
    Unit,
    load_reproducibility,
)
from peptarium.workflows.comparing._reproducibility_tables import TABLES, reproducibility_part

pages = Blueprint(
    "reproducibility", __name__, url_prefix="/analyses/<number:analysis_id>/reproducibility"
)


def requested_study(connection: sa.Connection, analysis_id: int) -> Reproducibility:
    by: Unit = choice_argument("by", get_args(Unit)) or "run"
    order: Order = choice_argument("added", get_args(Order)) or "imported"
    return load_reproducibility(connection, requested_summary(connection, analysis_id), by, order)


@pages.get("")
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        study = requested_study(connection, analysis_id)
    figures = {
        level: {
            "saturation": _figures.saturation(study, level),
            "overlap": _figures.overlap(study.names, study.levels[level]),
            "seen": _figures.seen_in(study, level),
        }
        for level in LEVELS
    }
    return render_template(
        "comparing/reproducibility.html",
        summary=study.summary,
        study=study,
        report=study.report(),
        levels=LEVELS,
        figures=figures,
        block_size=_figures.block_size(study.names),
    )


@pages.get(f"/<any({', '.join(TABLES)}):table>.tsv")
@needs(Need.READER)
def download(analysis_id: int, table: str) -> Response:
    return send_part(lambda c: reproducibility_part(c, requested_study(c, analysis_id), table))
