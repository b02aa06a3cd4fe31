"""Tag databases as text."""

from collections.abc import Sequence

from peptarium._wording import count
from peptarium.store._rows import Row
from peptarium.workflows.tags._differences import Difference
from peptarium.workflows.tags._naming import label
from peptarium.workflows.tags._opening import name_sources
from peptarium.workflows.tags._overview import Overview, SourceView
from peptarium.workflows.tags._versions import account_of, describe_size
from peptarium_cli._terminal import say, say_rows


def say_databases(latest: Sequence[Row]) -> None:
    rows = (
        [v.name, v.number, f"{v.tag_count:,}", account_of(v).fdr_text(), v.simulated, v.description]
        for v in latest
    )
    say_rows([["name", "version", "tags", "errors", "simulated", "description"], *rows])


def say_versions(versions: Sequence[Row]) -> None:
    say_rows([v.number, f"{v.created_at:%Y-%m-%d %H:%M%z}", v.actor, v.change] for v in versions)


def _alignment(source: SourceView) -> str:
    if not source.is_current:
        return f"withdrawn in version {source.withdrawn_in}"
    if source.flaw:
        return f"POOR: {source.flaw}"
    if source.residual_sd is None:
        return "sets the scale"
    return f"SD {source.residual_sd:.4f} NET on {count(source.anchor_count or 0, 'peptide')}"


def say_overview(overview: Overview) -> None:
    version, account = overview.version, overview.account
    say(f"{describe_size(version)}. {version.description}".rstrip())
    say(
        f"Of {count(account.observations, 'observation')}, {account.pooled:,} are pooled, "
        f"{account.outliers:,} are outliers (over {account.outlier_net:.3f} NET from their tag) "
        f"and {account.poorly_aligned:,} are of poorly aligned sources."
    )
    say(
        f"Of {count(account.candidates, 'candidate')}, {account.below_cut:,} fail the FDR, "
        f"{account.outside_subset:,} are outside the subset and "
        f"{account.tags - version.tag_count:,} are excluded. "
        f"Decoy peptides that pass: {account.decoy_tags:,}."
    )
    if account.out_of_reach:
        say(account.out_of_reach)
    say("Sources:")
    sources = (
        [s.id, s.kind, s.name, s.project_name, s.analysis_id, s.added_in, s.kept, _alignment(s)]
        for s in overview.sources
    )
    headings = ["id", "kind", "name", "project", "analysis", "added in", "rows", "alignment"]
    say_rows([headings, *sources])
    if exclusions := overview.recipe.exclusions:
        say("Excluded:")
        say_rows(
            [n, f"version {why.version}", why.actor, why.reason] for n, why in exclusions.items()
        )
    say("Versions:")
    say_versions(overview.versions)


def say_difference(difference: Difference) -> None:
    counts = ", ".join(f"{number:,} {change}" for change, number in difference.counts.items())
    say(f"Tags from {label(difference.old)} to {label(difference.new)}: {counts}.")
    if difference.median_net_shift is not None:
        say(f"Those that both have moved by a median of {difference.median_net_shift:+.4f} NET.")
    for version, own in (
        (difference.new, difference.sources_added),
        (difference.old, difference.sources_withdrawn),
    ):
        if own:
            say(f"Only {label(version)} has {name_sources(own)}.")
    say_versions(difference.between)
