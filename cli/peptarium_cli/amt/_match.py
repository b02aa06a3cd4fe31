"""`amt match`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from peptarium._errors import InputError
from peptarium._wording import percent
from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, print_json, say, say_rows, warn
from peptarium_cli.amt._inputs import TimeUnit, check_out, is_file, load
from peptarium_cli.amt._matchings import match_in_archive


def _with_files(
    run: str,
    tags: str,
    project: str | None,
    time_unit: TimeUnit | None,
    values: Mapping[str, object],
    out: Path,
) -> dict[str, Any]:
    from peptarium.workflows.matchings import _files
    from peptarium_cli._progress_bars import ProgressBars

    settings, progress = _files.FileMatchSettings.checked(values), ProgressBars()
    check_out(out, run, tags)
    features, database = load(run, tags, project, time_unit, progress)
    return _files.match_to_file(features, database, settings, out, progress)


def _show(result: dict[str, Any]) -> None:
    fit, cuts = result["alignment"], result["tolerances"]
    fdr_a, fdr_d = (
        "not estimable" if cuts[name] is None else percent(cuts[name])
        for name in ("fdr_a", "fdr_d")
    )
    if result["simulated"]:
        say("SIMULATED DATA")
    say(result["summary"])
    say_rows(
        [
            ("Matches", f"{result['accepted_matches']:,} of {result['features']:,} features"),
            ("NET residuals", f"SD {fit['net_sd']:.4f}, from {fit['anchors']:,} pairs"),
            ("Mass residuals", f"SD {fit['ppm_sd']:.2f} ppm, less {fit['offset_ppm']:+.2f} ppm"),
            ("Hard tolerances", "{:+.3g} to {:+.3g} ppm".format(*cuts["ppm"])),
            ("", "{:+.3g} to {:+.3g} NET".format(*cuts["net"])),
            ("Within them", f"{cuts['tags']:,} tags; FDR_A {fdr_a}, FDR_D {fdr_d}"),
        ]
    )
    say(f"Wrote {result['file']}")


def match(
    run: Annotated[
        str,
        typer.Argument(
            metavar="FILE|NAME", help="Features or spectra; or a stored run or feature set."
        ),
    ],
    tags: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="A tag table, or a database as NAME[@VERSION].")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The accepted matches, as .tsv or .csv.")
    ] = None,
    fdr: Annotated[
        float | None, typer.Option(help="The FDR among distinct tags. By default 0.02.")
    ] = None,
    rule: Annotated[
        Literal["probability", "tolerances"] | None,
        typer.Option(help="Accept by q-value (the default), or by the paper's hard tolerances."),
    ] = None,
    time_unit: Annotated[
        TimeUnit | None, typer.Option(help="Which of a feature table's columns of time to use.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/matching.md."
        ),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where the run is, if several have its name.")
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Align a run's features to AMT tags and match them. With two names, the result is stored."""
    values = with_assignments(only_given({"fdr": fdr, "rule": rule}), assignments or ())
    if "fdr" in values and values.get("rule") == "tolerances":
        raise InputError("The hard tolerances have no FDR threshold. Give --fdr or that --rule.")
    if project is not None and is_file(run):
        raise InputError(f"--project is for a stored run. Import {run} first, or leave it out.")
    if time_unit is not None and not is_file(run):
        raise InputError("--time-unit is for a file of features. Leave it out.")
    if not is_file(run) and not is_file(tags):
        match_in_archive(run, project, tags, values, out, queue, as_json)
        return
    if queue:
        raise InputError("--queue needs a stored run and a stored database, each by its name.")
    if out is None:
        raise InputError("A matching of files is not stored. Add --out FILE.")
    result = _with_files(run, tags, project, time_unit, values, out)
    warn(result["warnings"])
    if as_json:
        print_json(result)
    else:
        _show(result)
