"""The figures of a run's quality, and of an instrument's trend."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from html import escape

from peptarium.web._figures import BLUE, GREY, VERMILION, Figure, figure_of, marker_at, titled_axis
from peptarium.workflows.qc._distributions import (
    ChargeCount,
    Distributions,
    DriftBin,
    ErrorBin,
    TimeBin,
)
from peptarium.workflows.qc._metrics import METRICS, Metric
from peptarium.workflows.qc._trends import Trend, UsualRange

_PALE_BLUE = "rgba(0, 114, 178, 0.13)"
_COUNTS = (("Acquired", "acquired", GREY), ("Identified", "accepted", BLUE))
_MINUTES = titled_axis("Retention time (min)")
_ERROR = "Observed \N{MINUS SIGN} calculated (ppm)"
# By whether a run is outlying, and whether it is dated by its import.
_KINDS = {
    (False, False): "Run",
    (False, True): "Dated by import",
    (True, False): "Outlying",
    (True, True): "Outlying, dated by import",
}
_NUMBER_FORMATS = {"count": ",.0f", "share": ".1%", "ppm": ".2f"}


def _bars(x: Sequence[object], y: Sequence[object], colour: str = BLUE, **more: object) -> Figure:
    return {"type": "bar", "x": x, "y": y, "marker": {"color": colour}, **more}


def _middles(bins: Sequence[TimeBin | DriftBin]) -> list[float]:
    return [(its.from_minutes + its.to_minutes) / 2 for its in bins]


def _counts(x: Sequence[object], rows: Sequence[TimeBin | ChargeCount]) -> list[Figure]:
    return [
        _bars(x, [getattr(row, key) for row in rows], colour, name=name, showlegend=True)
        for name, key, colour in _COUNTS
        if getattr(rows[0], key) is not None
    ]


def _over_time(bins: Sequence[TimeBin]) -> Figure:
    traces, x = _counts(_middles(bins), bins), _middles(bins)
    width = bins[0].to_minutes - bins[0].from_minutes
    y = titled_axis(f"MS2 scans in {width:.3g} min", rangemode="tozero")
    layout: Figure = {"barmode": "overlay", "bargap": 0.08, "hovermode": "x unified"}
    if len(traces) == len(_COUNTS):
        rates = [(its.accepted or 0) / its.acquired if its.acquired else None for its in bins]
        line = {"mode": "lines+markers", "line": {"color": VERMILION}, "marker": {"size": 5}}
        traces.append({"name": "Rate", "x": x, "y": rates, "yaxis": "y2", **line})
        layout["yaxis2"] = titled_axis(
            "Identified, of acquired",
            overlaying="y",
            side="right",
            tickmode="auto",
            tickformat=".1~%",
            rangemode="tozero",
            showgrid=False,
            automargin=True,
            **({} if any(rates) else {"range": [0, 1]}),
        )
    return figure_of(traces, _MINUTES, y, **layout)


def _errors(bins: Sequence[ErrorBin]) -> Figure:
    x = [(its.from_ppm + its.to_ppm) / 2 for its in bins]
    bars = _bars(x, [its.accepted for its in bins], name="PSMs")
    y = titled_axis("Accepted PSMs")
    return figure_of([bars], titled_axis(_ERROR), y, bargap=0.08, shapes=marker_at(0))


def _drift(bins: Sequence[DriftBin]) -> Figure:
    low, median, high = zip(*(its.quartiles_ppm for its in bins), strict=True)
    whiskers = {
        "array": [upper - middle for upper, middle in zip(high, median, strict=True)],
        "arrayminus": [middle - lower for lower, middle in zip(low, median, strict=True)],
        "color": GREY,
        "width": 0,
    }
    points = {"x": _middles(bins), "y": median, "mode": "markers", "marker": {"color": BLUE}}
    x = _MINUTES | {"range": [bins[0].from_minutes, bins[-1].to_minutes]}
    y = titled_axis(_ERROR, rangemode="tozero", zeroline=True, hoverformat=".2f")
    return figure_of([points | {"error_y": whiskers}], x, y)


def _charges(counts: Sequence[ChargeCount]) -> Figure:
    names = [f"{its.charge:+}" if its.charge else "unknown or several" for its in counts]
    labels = {"texttemplate": "%{y:,}", "textposition": "outside", "cliponaxis": False}
    traces = [trace | labels for trace in _counts(names, counts)]
    return figure_of(traces, titled_axis("Charge", type="category"), titled_axis("MS2 scans"))


def _missed_cleavages(counts: Sequence[int]) -> Figure:
    bars = _bars(list(range(len(counts))), counts, name="PSMs", texttemplate="%{y:,}")
    x = titled_axis("Missed cleavages", type="category")
    return figure_of([bars], x, titled_axis("Accepted PSMs"))


def of_run(run: Distributions) -> dict[str, Figure | None]:
    """None where there is nothing to draw."""
    return {
        "over-time": _over_time(run.over_time) if run.over_time else None,
        "mass-error": _errors(run.errors) if run.errors else None,
        "mass-drift": _drift(run.errors_over_time) if run.errors_over_time else None,
        "charges": _charges(run.charges) if run.charges else None,
        "missed-cleavages": _missed_cleavages(missed) if (missed := run.missed_cleavages) else None,
    }


def _band(band: UsualRange | None) -> list[Figure]:
    if band is None:
        return []
    across = {"xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    return [
        across | {"y0": band.low, "y1": band.high, "fillcolor": _PALE_BLUE, "line": {"width": 0}},
        across | {"type": "line", "y0": band.median, "y1": band.median, "line": {"width": 1}},
    ]


def _points(
    metric: Metric, is_outlying: bool, by_import: bool, points: Sequence[tuple[object, ...]]
) -> Figure:
    x, names, ids, y = zip(*points, strict=True)
    symbol = ("diamond" if is_outlying else "circle") + "-open" * by_import
    colour, size = (VERMILION, 9) if is_outlying else (BLUE, 6)
    return {
        "name": _KINDS[is_outlying, by_import],
        "x": x,
        "y": y,
        "text": names,
        "customdata": ids,
        "mode": "markers",
        "marker": {"symbol": symbol, "color": colour, "size": size},
        "showlegend": is_outlying or by_import,
        "hovertemplate": f"%{{text}}<br>%{{x}}<br>%{{y:{_NUMBER_FORMATS[metric.unit]}}}",
    }


def of_trend(trend: Trend, run_url: str) -> dict[str, Figure]:
    """Of each metric that some run has. A point leads to `run_url` with its run's id added."""
    labels = [
        (run.dated_at.astimezone(UTC).isoformat(" ")[:16], escape(run.run, False), run.run_id)
        for run in trend.runs
    ]
    figures = {}
    for name, metric in METRICS.items():
        kinds = defaultdict(list)
        for run, label in zip(trend.runs, labels, strict=True):
            if (value := getattr(run, name)) is not None:
                kinds[name in run.outlying, run.dated_by_import].append((*label, round(value, 5)))
        if kinds:
            ticks = {"tickformat": ".2~%"} if metric.unit == "share" else {}
            from_zero = {} if name == "error_median_ppm" else {"rangemode": "tozero"}
            figures[name] = figure_of(
                [_points(metric, *kind, points) for kind, points in sorted(kinds.items())],
                {"type": "date"},
                titled_axis(metric.title + " (ppm)" * (metric.unit == "ppm"), **ticks, **from_zero),
                shapes=_band(trend.bands.get(name)),
                hovermode="closest",
                meta={"link": run_url},
            )
    return figures
