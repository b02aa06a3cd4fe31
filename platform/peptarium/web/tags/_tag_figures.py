"""The figures of a tag database's pages."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from peptarium.store._rows import Row
from peptarium.store.amt._tag_listings import TagMap
from peptarium.web._figures import BLUE, GREY, VERMILION, Figure, figure_of, marker_at, titled_axis
from peptarium.workflows.tags._survey import Survey

_MOST_ANCHORS = 4000
_TIME_TITLES = {"seconds": "Retention time (min)", "scans": "Scan", "net": "The table's own NET"}
_BLUES = [[0, "#cde6f5"], [0.5, BLUE], [1, "#12304a"]]


def _mass_against_net(trace: Figure) -> Figure:
    x, y = titled_axis("NET"), titled_axis("Monoisotopic mass (Da)")
    return figure_of([trace], x, y, hovermode="closest")


def tag_points(tags: Sequence[Row]) -> Figure:
    return _mass_against_net(
        {
            "x": [tag.net for tag in tags],
            "y": [tag.mass for tag in tags],
            "hovertext": [escape(tag.proforma or tag.name, quote=False) for tag in tags],
            "mode": "markers",
            "marker": {"color": BLUE, "size": 6, "opacity": 0.7},
            "hovertemplate": "%{hovertext}<br>%{y:.4f} Da at NET %{x:.4f}<extra></extra>",
        }
    )


def tag_density(binned: TagMap) -> Figure:
    masses, nets, counts = zip(*binned.cells, strict=True)
    first_mass, first_net = min(masses), min(nets)
    rows = [round((mass - first_mass) / binned.mass_width) for mass in masses]
    columns = [round((net - first_net) / binned.net_width) for net in nets]
    grid: list[list[int | None]] = [[None] * (max(columns) + 1) for _ in range(max(rows) + 1)]
    for row, column, tags in zip(rows, columns, counts, strict=True):
        grid[row][column] = tags
    return _mass_against_net(
        {
            "type": "heatmap",
            "z": grid,
            "x0": first_net,
            "dx": binned.net_width,
            "y0": first_mass,
            "dy": binned.mass_width,
            "colorscale": _BLUES,
            "colorbar": {"title": {"text": "Tags"}, "thickness": 12, "outlinewidth": 0},
            "hoverongaps": False,
            "hovertemplate": "%{z:,} near %{y:.0f} Da and NET %{x:.3f}<extra></extra>",
        }
    )


def _warp(source: Row, **style: object) -> Figure:
    line = {"color": VERMILION, "dash": "dash"} if source.flaw else {"color": BLUE}
    return {
        "name": f"Source {source.id}",
        "x": _on_axis(source, source.times),
        "y": source.nets,
        "mode": "lines",
        "line": line,
        "hovertemplate": "NET %{y:.3f} at %{x:.4g}",
        **style,
    }


def time_unit(source: Row) -> str:
    return str(source.accounting.get("time_unit", "net"))


def _on_axis(source: Row, times: Sequence[float]) -> list[float]:
    return [time / 60 if time_unit(source) == "seconds" else time for time in times]


def _time_axis(source: Row) -> Figure:
    return titled_axis(_TIME_TITLES[time_unit(source)])


def warps(runs: Sequence[Row]) -> Figure:
    """The poor ones are drawn last, so that they show."""
    traces = [_warp(run, opacity=0.8) for run in sorted(runs, key=lambda run: bool(run.flaw))]
    x, y = _time_axis(runs[0]), titled_axis("NET")
    return figure_of(traces, x, y, showlegend=False, hovermode="closest")


def _anchors(source: Row, points: Sequence[Any], column: str) -> Figure:
    drawn = points[:: len(points) // _MOST_ANCHORS + 1]
    return {
        "x": _on_axis(source, [point.time for point in drawn]),
        "y": [getattr(point, column) for point in drawn],
        "hovertext": [escape(point.tag, quote=False) for point in drawn],
        "mode": "markers",
        "marker": {"color": GREY if len(drawn) > 200 else "#3e4c59", "size": 4},
        "hovertemplate": "%{hovertext}: %{y:.4f}<extra></extra>",
    }


def alignment(source: Row, points: Sequence[Any]) -> Figure:
    traces = [_anchors(source, points, "others_net"), _warp(source)]
    y = titled_axis("NET in the other sources")
    return figure_of(traces, _time_axis(source), y, showlegend=False, hovermode="closest")


def residuals(source: Row, points: Sequence[Any]) -> Figure:
    y = titled_axis("Residual (NET)", zeroline=True, zerolinecolor=BLUE)
    traces = [_anchors(source, points, "residual")]
    return figure_of(traces, _time_axis(source), y, hovermode="closest")


def observed_nets(observations: Sequence[Any], tag_net: float) -> Figure:
    placed = [seen for seen in observations if seen.net is not None]
    traces = [
        {
            "name": name,
            "x": [seen.net for seen in chosen],
            "y": [f"Source {seen.source}" for seen in chosen],
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 9, "opacity": 0.7},
            "hovertemplate": "NET %{x:.4f}",
        }
        for name, is_pooled, colour, symbol in (
            ("Pooled", True, BLUE, "circle"),
            ("Set aside", False, VERMILION, "x"),
        )
        if (chosen := [seen for seen in placed if (seen.status == "pooled") == is_pooled])
    ]
    x = titled_axis("NET", autorangeoptions={"include": [tag_net - 0.02, tag_net + 0.02]})
    y = {"type": "category", "ticksuffix": " ", "autorange": "reversed"}
    return figure_of(traces, x, y, shapes=marker_at(tag_net), showlegend=True)


def _against_size(survey: Survey, lines: Mapping[str, tuple[str, str]], y: Figure) -> Figure:
    """`lines` has each column's title and colour. As in the paper, stringent ones are dashed."""
    subsets = sorted(survey.subsets, key=lambda subset: subset.tags)
    traces = [
        {
            "name": title + name,
            "x": [subset.tags for subset in subsets],
            "y": [getattr(subset, prefix + column) for subset in subsets],
            "hovertext": [
                f"observed ≥ {s.min_observations}, confidence ≥ {s.min_confidence:g}"
                for s in subsets
            ],
            "mode": "lines+markers",
            "line": {"color": colour, "dash": dash},
            "marker": {"symbol": symbol, "size": 8},
            "hovertemplate": "%{y} from %{x:,} tags<br>%{hovertext}<extra></extra>",
        }
        for column, (title, colour) in lines.items()
        for prefix, name, dash, symbol in (
            ("", "", "solid", "circle"),
            ("stringent_", ", stringent", "dash", "square"),
        )
    ]
    x = titled_axis("Tags in the subset", rangemode="tozero")
    return figure_of(traces, x, y | {"rangemode": "tozero"}, hovermode="closest")


def subset_matches(survey: Survey) -> Figure:
    y = titled_axis("Matched tags", tickformat=",d")
    return _against_size(survey, {"matched_tags": ("Matched", BLUE)}, y)


def subset_fdrs(survey: Survey) -> Figure:
    lines = {"fdr_a": ("FDR<sub>A</sub>", BLUE), "fdr_d": ("FDR<sub>D</sub>", VERMILION)}
    return _against_size(survey, lines, titled_axis("FDR", tickformat=".1~%"))
