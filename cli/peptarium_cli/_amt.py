"""`amt`: features, tag databases and matching. Each subject's commands have a module."""

import typer

from peptarium_cli import (
    _amt_compare,
    _amt_features,
    _amt_match,
    _amt_matchings,
    _amt_subsets,
    _tag_changes,
    _tag_reading,
)

app = typer.Typer(
    help="Build AMT tag databases, and match LC-MS features to them.", no_args_is_help=True
)
app.command()(_amt_features.features)
app.command()(_amt_match.match)
app.command()(_amt_compare.compare)
app.command()(_amt_subsets.subsets)
app.add_typer(_amt_matchings.app)
app.add_typer(_tag_changes.app)
app.add_typer(_tag_reading.app)
