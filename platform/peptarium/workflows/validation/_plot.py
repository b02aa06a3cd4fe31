"""Precision and recall over distance, as an SVG file that refers to nothing outside itself."""

from collections.abc import Iterator
from html import escape

from peptarium.workflows.validation._outcome import LEVELS, Point, Validation

_WIDTH, _HEIGHT = 900, 440
_TOP, _BOTTOM = 100, 350
_PANEL_WIDTH = 350
_PANEL_LEFTS = {"precision": 75, "recall": 520}
_LEAST_TICK_SPACING = 30
_LONGEST_CAPTION = 130
_FEW_REPORTED = 20
# Okabe and Ito's colours, and dashes for print.
_STYLES = {
    "spectra": ("#0072b2", "none"),
    "proteins": ("#d55e00", "7 3"),
    "two_peptides": ("#009e73", "2 3"),
}


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    printable = escape("".join(filter(str.isprintable, words)))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{printable}</text>'


def _line(corners: list[tuple[float, float]], level: str) -> str:
    colour, dashes = _STYLES[level]
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    return (
        f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2" '
        f'stroke-dasharray="{dashes}"/>'
    )


def _height(share: float) -> float:
    return _BOTTOM - share * (_BOTTOM - _TOP)


def _axes(left: int, placed: list[tuple[float, Point]]) -> Iterator[str]:
    for percentage in range(0, 101, 20):
        y = _height(percentage / 100)
        yield f'<path d="M{left} {y:.1f}h{_PANEL_WIDTH}" stroke="#dde1e6"/>'
        yield _text(left - 10, y + 4, f"{percentage}%", "end")
    yield _text(left - 20, _BOTTOM + 22, "PAM", "end")
    yield _text(left - 20, _BOTTOM + 40, "Identity", "end")
    labelled = float("-inf")
    for x, point in placed:
        yield f'<path d="M{x:.1f} {_BOTTOM}v5" stroke="#555"/>'
        if x - labelled >= _LEAST_TICK_SPACING:
            labelled = x
            yield _text(x, _BOTTOM + 22, str(point.pam))
            yield _text(x, _BOTTOM + 40, f"{point.identity:.0%}", more=' font-size="11"')


def _panel(figure: str, points: list[Point]) -> Iterator[str]:
    left, farthest = _PANEL_LEFTS[figure], max(point.pam or 0 for point in points) or 1
    placed = [(left + _PANEL_WIDTH * (point.pam or 0) / farthest, point) for point in points]
    yield _text(left, _TOP - 14, figure.capitalize(), "start", ' font-weight="bold"')
    yield from _axes(left, placed)
    for level, title in LEVELS.items():
        shares = ((x, point, getattr(point.tally(level), figure)) for x, point in placed)
        drawn = [(x, point, share) for x, point, share in shares if share is not None]
        yield _line([(x, _height(share)) for x, _, share in drawn], level)
        for x, point, share in drawn:
            colour = _STYLES[level][0]
            is_rough = figure == "precision" and point.tally(level).reported < _FEW_REPORTED
            yield (
                f'<circle cx="{x:.1f}" cy="{_height(share):.1f}" r="3" stroke="{colour}" '
                f'fill="{"#fff" if is_rough else colour}">'
                f"<title>{title}, PAM {point.pam}: {figure} {share:.1%}</title></circle>"
            )


def svg_of(validation: Validation) -> str:
    """A real relative has no place on the axis, and is left to the table."""
    title = "Homology search against proteins with simulated mutations"
    caption = (
        f"{validation.known_spectra:,} spectra of {validation.source}; {validation.fasta}; "
        f"seed {validation.seed}"
    )
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'width="{_WIDTH}" height="{_HEIGHT}" role="img" font-family="sans-serif" font-size="13" '
        'fill="#222">',
        f"<title>{title}</title>",
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>',
        _text(20, 28, title, "start", ' font-size="16" font-weight="bold"'),
        _text(20, 50, caption[:_LONGEST_CAPTION], "start", ' fill="#555"'),
    ]
    for figure in _PANEL_LEFTS:
        parts += _panel(figure, [point for point in validation.points if point.pam is not None])
    for number, (level, name) in enumerate(LEVELS.items()):
        x, y = 75 + 150 * number, _HEIGHT - 20
        parts += [_line([(x, y), (x + 30, y)], level), _text(x + 38, y + 4, name, "start")]
    note = f"Open circles: a precision among fewer than {_FEW_REPORTED} reported"
    parts.append(_text(_WIDTH - 30, _HEIGHT - 16, note, "end", ' fill="#555"'))
    return "\n".join([*parts, "</svg>\n"])
