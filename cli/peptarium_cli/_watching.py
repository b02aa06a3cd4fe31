"""`import --watch`: a line for each event."""

import sys
from contextlib import closing, suppress
from pathlib import Path

from peptarium._wording import count
from peptarium.jobs._watching import queue_once
from peptarium.store._archive import Archive
from peptarium.workflows.importing._watching import Event, Watch, import_now
from peptarium_cli._reports import say_remarks
from peptarium_cli._terminal import print_json, say


def _say_event(event: Event) -> None:
    details = event.details
    if event.kind == "imported":
        nouns = {"spectra": ("spectrum", "spectra"), "psms": ("PSM",), "proteins": ("protein",)}
        nouns["features"] = ("feature",)
        counts = [count(details[key], *noun) for key, noun in nouns.items() if details[key]]
        dropped = [f"{n:,} {reason}" for reason, n in details["files"][0]["dropped"].items()]
        text = "; ".join(counts + dropped) or "nothing new"
    else:
        text = details.get("reason") or f"job {details['job']}"
    word = "Will try again" if event.kind == "waiting" else event.kind.capitalize()
    say(f"{word}, {event.file}: {text}")
    say_remarks(details.get("notes", []), details.get("warnings", []))


def watch_folder(
    folder: Path,
    project: str,
    settle_seconds: float,
    queue: bool,
    as_json: bool,
    companions: list[Path],
) -> None:
    with closing(Archive.from_environment()) as archive, suppress(KeyboardInterrupt):
        take = queue_once if queue else import_now
        watch = Watch(archive, folder, project, settle_seconds, take, companions=companions)
        print(
            f"Watching {folder}. A file is taken once it has not changed for "
            f"{settle_seconds:g} seconds. Press Ctrl-C to stop.",
            file=sys.stderr,
            flush=True,
        )
        for event in watch.events():
            if as_json:
                print_json({"event": event.kind, "file": event.file} | event.details)
            else:
                _say_event(event)
