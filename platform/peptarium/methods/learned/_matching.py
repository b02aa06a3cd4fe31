"""How a run's fragments were matched, as an analysis records it."""

from pydantic import BaseModel


class FragmentMatching(BaseModel):
    run: str
    tolerance: str
    # Neither the settings nor any search of the run gave a tolerance.
    is_estimated: bool
    # "b/y", and "c/z" too where the spectra show them.
    ions: list[str]
