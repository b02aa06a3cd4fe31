"""What a tag, or a source's alignment, rests on."""

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.methods.tags._outliers import on_scale, with_codes, with_status
from peptarium.methods.tags._scale import anchors_of
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows.tags import _opening
from peptarium.workflows.tags._naming import label
from peptarium.workflows.tags._overview import MayRead, SourceView
from peptarium.workflows.tags._versions import account_of

_OBSERVED = ["time", "net", "count", "posterior_error", "status"]


def tag_observations(
    connection: sa.Connection, version: Row, tag_name: str, may_read: MayRead
) -> pd.DataFrame:
    """Each one's NET and status, by the code that pooled them. What may not be read is None."""
    sources = _opening.current_sources(connection, version)
    views = {source.id: SourceView.of(source, may_read) for source in sources}
    observations = with_codes(_tags.load_observations(connection, views, tag_name))
    scaled = on_scale(observations, _opening.placements_of(sources))
    judged = with_status(scaled, account_of(version).outlier_net).astype({"status": object})
    origins = [
        (
            view.id,
            view.kind,
            view.name,
            view.project_id,
            view.analysis_id,
            int(number) if view.analysis_id else None,
        )
        for view, number in zip(
            map(views.__getitem__, judged["tag_source_id"]), judged["psm_number"], strict=True
        )
    ]
    columns = ["source", "kind", "run", "project_id", "analysis_id", "psm_number"]
    return pd.DataFrame(origins, columns=columns, dtype=object).join(judged[_OBSERVED])


def alignment_points(connection: sa.Connection, version: Row, source_id: int) -> pd.DataFrame:
    """The source's confident peptides that others have too, against the others' median NET."""
    sources = _opening.current_sources(connection, version)
    placements = _opening.placements_of(sources)
    if source_id not in placements:
        raise InputError(f"{label(version)} has no source {source_id}. `amt show` lists them.")
    observations = _opening.observations_of(connection, sources)
    anchors = anchors_of(observations, _opening.recipe_of(version).pooling)
    scaled = on_scale(anchors.assign(time_sd=0.0), placements)
    is_own = scaled["tag_source_id"] == source_id
    others = scaled[~is_own & scaled["is_placed"]].groupby("tag")["net"].median()
    own = scaled[is_own].join(others.rename("others_net"), on="tag").dropna(subset="others_net")
    own = own.assign(
        tag=observations["tag_name"][own.index], residual=own["net"] - own["others_net"]
    )
    return own[["tag", "time", "net", "others_net", "residual"]].sort_values(
        "time", ignore_index=True
    )
