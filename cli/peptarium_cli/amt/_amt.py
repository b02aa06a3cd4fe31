"""`amt`: features, tag databases and matching. Each subject's commands have a module."""

import typer

from peptarium_cli.amt import (
    _compare,
    _features,
    _match,
    _matchings,
    _subsets,
    _tag_changes,
    _tag_reading,
)

app = typer.Typer(
    help="Build AMT tag databases, and match LC-MS features to them.", no_args_is_help=True
)
app.command()(_features.features)
app.command()(_match.match)
app.command()(_compare.compare)
app.command()(_subsets.subsets)
app.add_typer(_matchings.app)
app.add_typer(_tag_changes.app)
app.add_typer(_tag_reading.app)
