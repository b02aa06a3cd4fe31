"""An analysis as files: a route for each kind of export."""

from flask import Response

from peptarium.web._access import Need, needs
from peptarium.web.analyses._downloads import export, spectra_of_psms
from peptarium.web.api._replies import replies, version_1
from peptarium.workflows.views._arguments import TITLES

pages = version_1("exports")

_KINDS = {
    "html": ("The report as one HTML file, which opens without the server.", ()),
    "excel": ("The report as an Excel workbook.", ()),
    "pride": ("A zip of mzIdentML, mzTab, peak files, FASTA and methods.", ("select",)),
    "mzidentml": ("The results as mzIdentML 1.2.", ("select",)),
    "mztab": ("The results as mzTab 1.0.", ("select",)),
    "pin": ("Percolator input, with targets and decoys.", ()),
    "mgf": ("Spectra as MGF; for several runs, a zip with a file for each.", ("select", "run")),
    "fasta": ("The focused database: the identified proteins, with decoys.", ("decoys",)),
    "methods": ("The methods paragraph, as text.", ()),
}


def _add_route(kind: str, summary: str, arguments: tuple[str, ...]) -> None:
    def view(analysis_id: int) -> Response:
        return export(analysis_id, kind)

    view.__doc__ = summary
    declared = needs(Need.READER)(replies("fdr", *arguments)(view))
    pages.add_url_rule(f"/analyses/<number:analysis_id>/export/{kind}", kind, declared)


for _kind, (_summary, _arguments) in _KINDS.items():
    _add_route(_kind, _summary, _arguments)


@pages.get("/analyses/<number:analysis_id>/psms.mgf")
@needs(Need.READER)
@replies("fdr", "show", *TITLES)
def spectra(analysis_id: int) -> Response:
    """The spectra of the PSMs that these filters leave, as `export/mgf` gives them."""
    return spectra_of_psms(analysis_id)
