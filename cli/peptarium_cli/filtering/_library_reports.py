"""A library and its calibration, as text."""

from collections.abc import Mapping
from typing import Any

from peptarium._wording import count
from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.workflows.libraries._naming import label
from peptarium.workflows.libraries._overview import Overview
from peptarium.workflows.libraries._versions import describe_tolerances
from peptarium_cli._terminal import say, say_rows

_CURVE_ROWS = 8


def describe_dropped(dropped: Mapping[str, int]) -> str:
    return "; ".join(f"{reason}: {number:,}" for reason, number in dropped.items()) or "none"


def say_calibration(stored: Mapping[str, Any]) -> None:
    fit = Calibration.model_validate(stored["fit"])
    say(
        f"Of {count(stored['read'], 'spectrum', 'spectra')}, {fit.sample_size:,} have a library "
        f"spectrum of their precursor, {fit.without_candidate:,} have none, "
        f"{stored['not_screened']:,} cannot be screened and {stored['copies']:,} are copies."
    )
    say(
        f"The nearest {fit.tail_size:,} were fitted, up to a distance of {fit.tail_end:.4f}. For "
        f"{fit.reference_size:,} library spectra, alpha and beta are {fit.best_fit_alpha:.4g} and "
        f"{fit.best_fit_beta:.4g} at best fit, and {fit.alpha:.4g} and {fit.beta:.4g} with the "
        "margin that p-values use."
    )
    tail = [point for point in fit.points if point[0] <= fit.tail_end]
    shown = {tail[round(at * (len(tail) - 1) / (_CURVE_ROWS - 1))] for at in range(_CURVE_ROWS)}
    curve = (
        [f"{value:.4f}" for value in (at, share, fit.curve(at, best_fit=True), fit.curve(at))]
        for at, share in sorted(shown)
    )
    say_rows([["distance", "share this near", "best fit", "p-value"], *curve])
    say("What each cut-off would lose of these spectra:")
    checks = (
        [f"{check.p_value:g}", f"{check.distance_limit:.4f}", check.lost, f"{check.allowed:.1f}"]
        for check in fit.checks
    )
    say_rows([["cut-off", "distance limit", "lost", "allowed"], *checks])


def say_overview(overview: Overview) -> None:
    version, settings = overview.version, overview.settings
    say(
        f"{label(version)}{' (simulated)' if version.simulated else ''}: "
        f"{count(version.spectrum_count, 'spectrum', 'spectra')}, {version.searchable_count:,} of "
        f"them searchable. {version.description}".rstrip()
    )
    say("Sources:")
    sources = (
        [
            source.id,
            source.description,
            source.project_name,
            source.added_in,
            source.withdrawn_in,
            *(f"{number:,}" for number in (source.read, source.spectra)),
            describe_dropped(source.dropped),
        ]
        for source in overview.sources
    )
    headings = ["id", "source", "project", "added in", "withdrawn in", "read", "held", "dropped"]
    say_rows([headings, *sources])
    origin = "Calibrated" if overview.calibration else "Not calibrated, so with the paper's"
    say(
        f"{origin} alpha {settings.alpha:.4g} and beta {settings.beta:.4g} "
        f"({describe_tolerances(settings)})."
    )
    if (limit := overview.distance_limit) is not None:
        say(f"At this size, p < {settings.p_value:g} means a distance under {limit:.4f}.")
    if overview.calibration:
        say_calibration(version.calibration)
        for warning in overview.calibration.fit.warnings:
            say(f"Warning: {warning}")
    say("Versions:")
    say_rows(
        [row.number, f"{row.created_at:%Y-%m-%d %H:%M%z}", row.actor, row.change]
        for row in overview.versions
    )
