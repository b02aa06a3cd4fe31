"""Our own table of tags, which the tag reader reads back."""

import pandas as pd

_HEADINGS = {
    "name": "tag",
    **{name: name for name in ("mass", "net", "net_sd", "observations", "confidence", "q_value")},
    "sequence": "sequence",
    "proforma": "peptidoform",
    "proteins": "proteins",
}


def tag_table(tags: pd.DataFrame) -> pd.DataFrame:
    """The columns to write, under their headings. `decoy` is there only if a tag is one."""
    headings = _HEADINGS | ({"is_decoy": "decoy"} if tags["is_decoy"].any() else {})
    return tags[[name for name in headings if name in tags]].rename(columns=headings)
