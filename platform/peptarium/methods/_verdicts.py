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
    OUTSCORED = "outscored"
    THRESHOLD = "threshold"
    CONSENSUS = "consensus"
    TOP_HIT = "top_hit"
    LEARNED = "learned"


PASSING = (Verdict.THRESHOLD, Verdict.CONSENSUS, Verdict.TOP_HIT, Verdict.LEARNED)

DESCRIPTIONS = {
    Verdict.MASS: "Rule 1: mass out of range",
    Verdict.LENGTH: "Rule 1: peptide too short",
    Verdict.BASIC_PAIR: "Rule 1: internal pair of K or R",
    Verdict.SCX: "Rule 1: wrong for its SCX fraction",
    Verdict.ION_RATIO: "Rule 1: too few ions matched",
    Verdict.NO_AGREEMENT: "Rules 2 and 3: below threshold, no engine agrees",
    Verdict.SP_RANK: "Rules 2 and 3: Sp rank is not 1",
    Verdict.LOW_SUMSCORE: "Rule 3: Sumscore too low",
    Verdict.OUTSCORED: "Another hit on this spectrum scores higher",
    Verdict.THRESHOLD: "Rule 2: above an engine's threshold",
    Verdict.CONSENSUS: "Rule 3: the engines agree",
    Verdict.TOP_HIT: "The engine's best hit",
    Verdict.LEARNED: "The spectrum's best candidate by the learned score",
}
