"""An analysis as one HTML file, with its styles, scripts and figures inside it."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import BinaryIO, NamedTuple
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from peptarium._version import __version__
from peptarium._wording import count
from peptarium.store._rows import Row
from peptarium.store.analyses import _analyses, _details, _group_evidence, _listings
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.imported._spectra import load_peaks
from peptarium.web import _display, _figures
from peptarium.web._coverage import Coverage, coverage_of
from peptarium.web.analyses._analyses import figure_data, figures_of
from peptarium.web.analyses._spectra import hit_key, matched_peaks, stated_tolerance
from peptarium.workflows.exporting._exporter import Exporter
from peptarium.workflows.exporting._methods import methods_paragraph
from peptarium.workflows.exporting._tables import accepted_listing, table_warnings

# Each adds about 10 kB to a file that is meant to go by e-mail.
MOST_SPECTRA = 300
_ASSETS = {
    "styles": (
        ("flask_bootstrap", "static/bootstrap5/css/bootstrap.min.css"),
        ("peptarium_templates", "static/peptarium.css"),
        ("peptarium_templates", "static/html_report.css"),
    ),
    "scripts": (
        ("peptarium_templates", "static/html_report.js"),
        ("plotly", "package_data/plotly.min.js"),
        ("peptarium_templates", "static/figures.js"),
    ),
}


class _Spectrum(NamedTuple):
    psm: Row
    figure: _figures.Figure


class _Group(NamedTuple):
    """`peptides` are pairs of a peptide and whether it is the group's own."""

    row: Row
    peptides: list[tuple[Row, bool]]
    coverage: Coverage | None
    spectrum: _Spectrum | None


def _text_of(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text(encoding="utf-8")


def _best_spectrum(exporter: Exporter, peptide: Row) -> _Spectrum | None:
    connection, summary = exporter.connection, exporter.summary
    number = _group_evidence.best_psm_number(connection, summary.analysis.id, peptide.number)
    psm = _details.find_psm(connection, summary.cut, number)
    if psm is None or psm.spectrum_id is None:
        return None
    hits = _details.hits_of_psm(connection, summary.analysis.id, number)
    hit = next(hit for hit in hits if hit_key(hit) == hit_key(psm))
    peaks = load_peaks(connection, psm.spectrum_id)
    matches = matched_peaks(hit, peaks, stated_tolerance(summary, hit))
    return _Spectrum(psm, _figures.annotated_spectrum(*peaks, matches))


def _groups(exporter: Exporter, rows: Sequence[Row], drawn: set[int]) -> Iterator[_Group]:
    connection, cut = exporter.connection, exporter.summary.cut
    listing = _listings.peptide_listing(cut, Filters(show="all"))
    counted = connection.execute(listing.where(cut.peptide_is_evidence))
    peptides = {peptide.number: peptide for peptide in counted}
    links = _group_evidence.peptides_by_group(connection, cut)
    proteins = _group_evidence.leading_proteins(connection, cut)
    for row in rows:
        its = [(peptides[link.peptide_number], link.is_own) for link in links[row.number]]
        coverage = coverage_of(proteins[row.number], [peptide for peptide, _ in its])
        spectrum = _best_spectrum(exporter, its[0][0]) if row.number in drawn else None
        yield _Group(row, its, coverage, spectrum)


def _drawn_groups(exporter: Exporter, rows: Sequence[Row]) -> set[int]:
    """Those that rest on one peptide come first, since a journal will ask for their spectra."""
    if not any(search.joined for search in exporter.summary.account.searches):
        return set()
    lone = sum(row.peptides == 1 for row in rows)
    if lone > MOST_SPECTRA:
        exporter.warnings.append(
            f"The report draws the spectra of {MOST_SPECTRA} of the "
            f"{count(lone, 'group')} with one peptide. `export mgf` has them all."
        )
    return {row.number for row in sorted(rows, key=lambda row: row.peptides > 1)[:MOST_SPECTRA]}


def write_html_report(exporter: Exporter, file: BinaryIO) -> int:
    """Returns the number of protein groups."""
    connection, summary = exporter.connection, exporter.summary
    pages = jinja2.Environment(loader=jinja2.PackageLoader("peptarium_templates", "."))
    _display.set_up(pages)
    accepted = connection.execute(accepted_listing(summary, "proteins"))
    rows = sorted(accepted, key=lambda row: -row.psms)
    parts = pages.get_template("analyses/html_report.html").generate(
        {kind: [Markup(_text_of(*place)) for place in places] for kind, places in _ASSETS.items()},
        logo="data:image/svg+xml," + quote(_text_of("peptarium_templates", "static/logo.svg")),
        version=__version__,
        summary=summary,
        warnings=table_warnings(summary),
        figures=figures_of(summary, figure_data(connection, summary)),
        rows=rows,
        groups=_groups(exporter, rows, _drawn_groups(exporter, rows)),
        methods=methods_paragraph(connection, summary, exporter.runs),
        inputs=_analyses.list_inputs(connection, summary.analysis.id),
    )
    file.writelines(part.encode() for part in parts)
    return len(rows)
