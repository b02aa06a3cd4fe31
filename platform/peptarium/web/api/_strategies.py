"""AMT, APMF and PMTF side by side on a run."""

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.matchings._strategies import requested_comparison

pages = version_1("strategies")


class Strategy(Reply):
    matching: int | None = None
    """For AMT."""
    analysis: int | None = None
    """For APMF and PMTF."""
    tags: str | None
    peptides: int
    """Within the hard tolerances, as are the decoys and both estimates."""
    decoys: int
    fdr_a: float | None
    fdr_d: float | None
    accepted_peptides: int
    """By q-value."""


class Intensities(Reply):
    ratio: float
    """What APMF's intensities were multiplied by."""
    log10_intensity: list[float]
    peptides: dict[str, list[int]]


class Strategies(Reply):
    run: str
    fdr: float
    strategies: dict[str, Strategy]
    """Those of `amt`, `apmf` and `pmtf` that the project has for the run."""
    overlap: dict[str, int]
    """The peptides that just these strategies found, as `AMT+PMTF`."""
    intensities: Intensities | None
    warnings: list[str]
    simulated: bool


@pages.get("/analyses/<number:analysis_id>/strategies")
@needs(Need.READER)
@replies("fdr", "run", "matching", "with", "by:strategies")
def strategies(analysis_id: int) -> Strategies:
    """AMT, APMF and PMTF on one run of an analysis by APMF or PMTF."""
    with archive().reading() as connection:
        comparison, _ = requested_comparison(connection, requested_summary(connection, analysis_id))
    return Strategies.model_validate(comparison.as_json())
