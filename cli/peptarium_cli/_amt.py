"""`amt`: features, tag databases and matching. Each subject's commands have a module."""

import typer

from peptarium_cli import _tag_changes, _tag_reading

app = typer.Typer(
    help="Build AMT tag databases, and match LC-MS features to them.", no_args_is_help=True
)
app.add_typer(_tag_changes.app)
app.add_typer(_tag_reading.app)
