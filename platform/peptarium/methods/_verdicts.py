"""The rule that decided a hit. The values are stored in the archive, so they never change."""

from enum import StrEnum


class Verdict(StrEnum):
    MASS = "mass"
    LENGTH = "length"
    BASIC_PAIR = "basic_pair"
    SCX = "scx"
    ION_RATIO = "ion_ratio"
    NO_AGREEMENT = "no_agreement"
    SP_RANK = "sp_rank"
    LOW_SUMSCORE = "low_sumscore"
    LOW_SCORE = "low_score"
    UNCALIBRATED = "uncalibrated"
    NO_ENVELOPE = "no_envelope"
    WRONG_MASS = "wrong_mass"
    NO_TAG = "no_tag"
    WRONG_NET = "wrong_net"
    OUTSCORED = "outscored"
    THRESHOLD = "threshold"
    CONSENSUS = "consensus"
    TOP_HIT = "top_hit"
    LEARNED = "learned"
    APMF = "apmf"
    PMTF = "pmtf"


PASSING: tuple[Verdict, ...] = (
    Verdict.THRESHOLD,
    Verdict.CONSENSUS,
    Verdict.TOP_HIT,
    Verdict.LEARNED,
)
PASSING += (Verdict.APMF, Verdict.PMTF)
OF_ACCURATE_MASS: tuple[Verdict, ...] = (
    Verdict.LOW_SCORE,
    Verdict.UNCALIBRATED,
    Verdict.NO_ENVELOPE,
    Verdict.WRONG_MASS,
    Verdict.NO_TAG,
    Verdict.WRONG_NET,
    Verdict.APMF,
    Verdict.PMTF,
)

DESCRIPTIONS = {
    Verdict.MASS: "Rule 1: mass out of range",
    Verdict.LENGTH: "Rule 1: peptide too short",
    Verdict.BASIC_PAIR: "Rule 1: internal pair of K or R",
    Verdict.SCX: "Rule 1: wrong for its SCX fraction",
    Verdict.ION_RATIO: "Rule 1: too few ions matched",
    Verdict.NO_AGREEMENT: "Rules 2 and 3: below threshold, no engine agrees",
    Verdict.SP_RANK: "Rules 2 and 3: Sp rank is not 1",
    Verdict.LOW_SUMSCORE: "Rule 3: Sumscore too low",
    Verdict.LOW_SCORE: "Below the relaxed score cut",
    Verdict.UNCALIBRATED: "Its run could not be calibrated or aligned",
    Verdict.NO_ENVELOPE: "No envelope near its mass in the survey scans",
    Verdict.WRONG_MASS: "Precursor mass outside the tolerance",
    Verdict.NO_TAG: "The peptide has no tag",
    Verdict.WRONG_NET: "Elution time does not fit its tag",
    Verdict.OUTSCORED: "Another hit on this spectrum scores higher",
    Verdict.THRESHOLD: "Rule 2: above an engine's threshold",
    Verdict.CONSENSUS: "Rule 3: the engines agree",
    Verdict.TOP_HIT: "The engine's best hit",
    Verdict.LEARNED: "The spectrum's best candidate by the learned score",
    Verdict.APMF: "Score and precursor mass fit",
    Verdict.PMTF: "Score, precursor mass and elution time fit",
}
