"""What became of the observations and peptidoforms of one version. It is stored as JSON."""

from pydantic import BaseModel

from peptarium._wording import count, percent, round_up


class PoolAccount(BaseModel):
    # Rows, of targets and decoys: observations = pooled + outliers + poorly_aligned.
    observations: int = 0
    pooled: int = 0
    outliers: int = 0
    poorly_aligned: int = 0
    # The robust SD of a tag's NET between sources, if enough were seen in several.
    net_sd: float | None = None
    outlier_net: float
    # Targets: candidates = tags + below_cut + outside_subset. `tags` includes the excluded.
    candidates: int = 0
    below_cut: int = 0
    outside_subset: int = 0
    tags: int = 0
    decoy_tags: int = 0
    # Tags that only an imported table vouches for. The FDR says nothing of them.
    untested: int = 0
    decoy_ratio: float = 1
    asked_fdr: float
    # The cut, which is looser than the one asked for where that was out of reach.
    fdr: float
    # None without runs.
    lowest_fdr: float | None = None
    estimated_fdr: float | None = None

    @property
    def out_of_reach(self) -> str | None:
        """The sentence that says so, if the FDR that was asked for is."""
        if self.lowest_fdr is None or self.lowest_fdr <= self.asked_fdr:
            return None
        problem = (
            f"An FDR of {percent(self.asked_fdr)} is out of reach: the runs have too few confident "
            f"peptidoforms, and the lowest is {percent(self.lowest_fdr)}."
        )
        if self.fdr < self.lowest_fdr:
            return f"{problem} Add runs, or give an FDR of {round_up(self.lowest_fdr):g} or more."
        return f"{problem} The tags are cut at {percent(self.fdr)} instead."

    def fdr_text(self) -> str:
        if self.estimated_fdr is None:
            return "FDR not estimable"
        rest = f", apart from {count(self.untested, 'tag')} from tables" if self.untested else ""
        return f"estimated FDR {percent(self.estimated_fdr)}{rest}"
