"""The axis of a plot that mirrors one spectrum against another."""

from peptarium.web._figures import Figure, titled_axis

# Room beyond the base peaks for labels.
MIRROR_HEIGHT_PERCENT = 116


def mirror_axis(above: str, below: str) -> Figure:
    ticks = range(-100, 101, 50)
    return titled_axis(
        f"{below} ← % of base peak → {above}",
        range=[-MIRROR_HEIGHT_PERCENT, MIRROR_HEIGHT_PERCENT],
        tickvals=list(ticks),
        ticktext=[str(abs(tick)) for tick in ticks],
        fixedrange=True,
        zeroline=True,
    )
