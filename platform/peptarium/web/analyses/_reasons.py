"""Why a hit was accepted or rejected, in a sentence with its numbers."""

from peptarium._wording import percent
from peptarium.methods._verdicts import DESCRIPTIONS, OF_ACCURATE_MASS, Verdict
from peptarium.methods.msplus._settings import MsPlusSettings
from peptarium.store._rows import Row
from peptarium.web._display import probability
from peptarium.workflows._summary import Summary


def explain_outcome(summary: Summary, psm: Row) -> str:
    outcome = _outcome(summary, psm)
    if psm.posterior_error is not None and not psm.is_decoy:
        outcome += (
            f" The chance that a hit of this score is false is {probability(psm.posterior_error)}."
        )
    if psm.is_entrapment:
        outcome += " It lies only in entrapment proteins, so it is known to be false."
    return outcome


def _outcome(summary: Summary, psm: Row) -> str:
    rule, wanted = DESCRIPTIONS[Verdict(psm.verdict)], percent(summary.cut.fdr)
    if not psm.passed:
        return f"Rejected. {rule}."
    if psm.q_value is None:
        return f"{rule}. There are no decoys, so its FDR is not estimable."
    q_value = f"Its q-value is {percent(psm.q_value)}" if psm.q_value else "No decoy scores higher"
    if not psm.accepted:
        return f"Not accepted at {wanted} FDR. {rule}. {q_value}, which is above the threshold."
    if psm.is_decoy:
        return f"A decoy that passes at {wanted} FDR, and so counts as an error. {rule}."
    return f"Accepted at {wanted} FDR. {rule}. {q_value}."


def explain_hit(summary: Summary, psm: Row, hit: Row) -> str:
    settings = summary.analysis.settings
    limits = MsPlusSettings.model_validate(settings["msplus"])
    score = f"{summary.account.score_labels[hit.engine]} {hit.score:.3g}"
    above = hit.threshold is not None and hit.score > hit.threshold
    against = f"{score}; no decoy was there to set a threshold"
    if hit.threshold is not None:
        against = (
            f"{score} is {'above' if above else 'not above'} its threshold, {hit.threshold:.3g}"
        )
    match verdict := Verdict(hit.verdict):
        case Verdict.MASS:
            mass = hit.mass or hit.engine_mass
            return (
                f"{mass:,.1f} Da is outside {limits.min_mass_da:,g} to {limits.max_mass_da:,g} Da."
            )
        case Verdict.LENGTH:
            return f"It has {len(hit.sequence)} residues; {limits.min_length} are needed."
        case Verdict.BASIC_PAIR:
            pair = next(pair for pair in limits.excluded_pairs if pair in hit.sequence[1:-1])
            return f"It has {pair} inside, which trypsin would have cut."
        case Verdict.SCX:
            basic = sum(map(hit.sequence.count, "KRH"))
            runs = summary.account.scx.runs if summary.account.scx else []
            fractions = settings["scx_fractions"] | {its.run: its.fraction for its in runs}
            return f"Fraction {fractions[psm.run]} does not allow {basic} of K, R and H."
        case Verdict.ION_RATIO if hit.total_ions:
            least = percent(limits.ion_ratios[min(max(abs(hit.charge), 1), 3) - 1])
            return f"{hit.matched_ions} of {hit.total_ions} ions match; more than {least} must."
        case Verdict.ION_RATIO:
            return "SEQUEST matched too few ions of this peptide."
        case Verdict.LOW_SUMSCORE:
            return f"{against}. Sumscore {hit.combined_score:.3g} is under {limits.min_sumscore:g}."
        case Verdict.THRESHOLD | Verdict.CONSENSUS:
            vouched = verdict == Verdict.THRESHOLD and not above
            other = " An engine that agrees is above its own." if vouched else ""
            return f"{against}.{other} Sumscore {hit.combined_score:.3g}."
        case Verdict.OUTSCORED if summary.analysis.method == "msplus":
            return f"Rule 4 keeps Sumscore {psm.score:.3g} over its {hit.combined_score:.3g}."
        case Verdict.LEARNED if hit.rank > 1:
            return (
                f"{score}. The engine gives it rank {hit.rank}, but with all the evidence it comes "
                f"first. Learned score {hit.combined_score:.3g}."
            )
        case Verdict.LEARNED:
            return f"{score}. Learned score {hit.combined_score:.3g}."
        case Verdict.OUTSCORED if summary.analysis.method == "learned":
            return (
                f"{score}. Learned score {hit.combined_score:.3g}, to the winner's {psm.score:.3g}."
            )
        case Verdict.LOW_SCORE if hit.threshold is not None:
            return f"{score} is under the cut, {hit.threshold:.3g}."
        case Verdict.APMF | Verdict.PMTF:
            return f"{score}. {summary.score_label} {hit.combined_score:.3g}."
        case _ if verdict in (Verdict.OUTSCORED, Verdict.TOP_HIT, *OF_ACCURATE_MASS):
            return f"{score}."
        case _:
            return f"{against}."
