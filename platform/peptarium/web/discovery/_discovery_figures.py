"""The scores of random queries, beside those of a run's hits."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import ceil

from peptarium.web._figures import BLUE, GREY, Figure, figure_of, marker_at, titled_axis
from peptarium.workflows.discovery._account import RunAccount

# Less than a pixel. The long tails would otherwise set the axis.
_LEAST_SHARE = 1e-4


def _random_shares(run: RunAccount) -> dict[int, float]:
    """The share of random queries whose best score rounds up to each whole number."""
    shares: dict[int, float] = defaultdict(float)
    chances = run.random_exceedance
    for score, before, after in zip(run.random_scores[1:], chances[:-1], chances[1:], strict=True):
        shares[ceil(score)] += before - after
    return shares


def score_distributions(run: RunAccount, best_scores: Sequence[float]) -> Figure:
    random = {score: 100 * s for score, s in _random_shares(run).items() if s >= _LEAST_SHARE}
    found = Counter(map(ceil, best_scores))
    traces = [
        {
            "type": "bar",
            "name": "The best hit of a random query",
            "x": list(random),
            "y": list(random.values()),
            "width": 0.9,
            "marker": {"color": GREY},
            "hovertemplate": "%{y:.2f}% of random queries score %{x}<extra></extra>",
        },
        {
            "type": "bar",
            "name": "The best reported hit of each spectrum",
            "x": list(found),
            "y": list(found.values()),
            "width": 0.9,
            "yaxis": "y2",
            "marker": {"color": BLUE, "opacity": 0.75},
            "hovertemplate": "%{y:,} at %{x}<extra></extra>",
        },
    ]
    label = {"x": run.threshold, "yref": "paper", "y": 1, "xanchor": "left", "showarrow": False}
    whole_steps = {"tickmode": "linear", "dtick": 1} if max(found.values(), default=0) < 6 else {}
    spectra = titled_axis("Spectra", overlaying="y", side="right", showgrid=False, automargin=True)
    return figure_of(
        traces,
        titled_axis("Alignment score", showgrid=False),
        titled_axis("Random queries", ticksuffix="%", rangemode="tozero"),
        yaxis2=spectra
        | {"rangemode": "tozero", "zeroline": False, "tickmode": "auto", **whole_steps},
        shapes=marker_at(run.threshold),
        annotations=[label | {"text": f" Threshold {run.threshold:g}"}],
    )
