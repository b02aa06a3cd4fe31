"""`db`: the embedded server."""

import typer

from peptarium_cli._terminal import Json, print_json, say

app = typer.Typer(help="Manage the embedded PostgreSQL server.", no_args_is_help=True)


@app.command()
def stop(as_json: Json = False) -> None:
    """Stop the embedded server. The next command that needs it starts it again."""
    from peptarium.store._home import embedded_server, home_folder

    stopped = embedded_server(home_folder()).stop()
    if as_json:
        print_json({"stopped": stopped})
    else:
        say("Stopped the embedded server." if stopped else "The embedded server was not running.")
