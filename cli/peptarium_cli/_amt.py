"""`amt`: features, tag databases and matching. Each subject's commands have a module."""

import typer

app = typer.Typer(
    help="Build AMT tag databases, and match LC-MS features to them.", no_args_is_help=True
)
