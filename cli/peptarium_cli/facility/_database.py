"""`db`: the embedded server, and the schema."""

from contextlib import closing
from typing import Annotated

import typer

from peptarium_cli._terminal import Json, answer, print_json, say

app = typer.Typer(help="Stop the embedded server, or migrate the schema.", no_args_is_help=True)


@app.command()
def stop(as_json: Json = False) -> None:
    """Stop the embedded server. The next command that needs it starts it again."""
    from peptarium.store._home import embedded_server, home_folder

    stopped = embedded_server(home_folder()).stop()
    if as_json:
        print_json({"stopped": stopped})
    else:
        say("Stopped the embedded server." if stopped else "The embedded server was not running.")


@app.command()
def upgrade(
    no_backup: Annotated[
        bool, typer.Option("--no-backup", help="Do not write a backup to the data folder first.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Back an older archive up, then migrate it to this release's schema."""
    from peptarium.store._archive import Archive
    from peptarium.store._schema import HEAD_REVISION

    with closing(Archive.from_environment(as_found=True)) as archive:
        previous, backup = archive.upgrade(back_up=not no_backup)
    when = "already" if previous == HEAD_REVISION else "now"
    facts = {"schema": HEAD_REVISION, "previous": previous, "backup": backup and str(backup)}
    answer(f"The database {when} has schema {HEAD_REVISION}.", as_json, **facts)
