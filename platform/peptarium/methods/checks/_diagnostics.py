"""The checks that every analysis gets."""

import pandas as pd

from peptarium.methods.checks import _balance, _calibration
from peptarium.methods.checks._account import Diagnostics, EntrapmentDatabase


def diagnose(
    psms: pd.DataFrame,
    decoy_ratio: float,
    fdr: float,
    seed: int,
    entrapment: EntrapmentDatabase | None = None,
) -> Diagnostics:
    """`psms` has a row a spectrum: `run`, `peptide` (a number), `score`, `is_decoy` and `q_value`,
    and where there are any, `posterior_error` and `is_entrapment`."""
    found = Diagnostics()
    if not decoy_ratio or psms.empty:
        return found
    found.slices = _balance.score_slices(psms)
    found.runs, of_runs = _balance.check_runs(psms, decoy_ratio, fdr)
    found.findings = [
        _balance.check_decoy_count(psms, decoy_ratio),
        _balance.check_balance(psms, decoy_ratio),
        *filter(None, [of_runs]),
    ]
    if "posterior_error" not in psms:
        return found
    rated = psms[psms["posterior_error"].notna()]
    found.decoy_calibration = _calibration.on_held_out_decoys(rated, decoy_ratio, seed)
    found.findings.append(_calibration.judge_calibration(found.decoy_calibration, False))
    if entrapment is not None:
        bins = _calibration.on_entrapment(rated, decoy_ratio, entrapment.share)
        found.entrapment_calibration = bins
        found.findings.append(_calibration.judge_calibration(bins, True))
    return found
