"""An analysis's SCX rules and counts, as a report, as tables and in its methods paragraph."""

from collections.abc import Iterator

from pydantic import BaseModel

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium.formats._scx_rules import HEADINGS
from peptarium.methods.scx._fit import rule_for
from peptarium.methods.scx._settings import ScxRule, ScxSettings
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._scx_account import RunFraction, ScxAccount, Separation
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.exporting._tables import table_part

SCX_TABLES = ("rules", "counts")
_MOST_RULES_IN_WORDS = 10


class RuleEntry(BaseModel):
    first_fraction: int
    last_fraction: int
    fewest_basic: int
    most_basic: int
    sample: str


class PeptideCount(BaseModel):
    sample: str
    fraction: int
    basic_residues: int
    confident: int
    decoys: int
    allowed: bool


class ScxReport(BaseModel):
    analysis: int
    simulated: bool
    explanation: str
    source: str | None
    runs: list[RunFraction]
    separations: list[Separation]
    rules: list[RuleEntry]
    counts: list[PeptideCount]


def _counts(scx: ScxAccount) -> Iterator[PeptideCount]:
    for counts in scx.counts:
        rule = rule_for(scx.rules, counts.sample, counts.fraction)
        for basic, (confident, decoys) in enumerate(counts.pairs):
            if confident or decoys:
                yield PeptideCount(
                    sample=counts.sample,
                    fraction=counts.fraction,
                    basic_residues=basic,
                    confident=confident,
                    decoys=decoys,
                    allowed=rule is None or rule.fewest <= basic <= rule.most,
                )


def scx_report(summary: Summary) -> ScxReport:
    scx = summary.account.scx or ScxAccount(source="learned", runs=[])
    return ScxReport(
        analysis=summary.analysis.id,
        simulated=summary.analysis.simulated,
        explanation=describe_scx(summary),
        source=scx.source if scx.runs else None,
        runs=scx.runs,
        separations=scx.separations,
        rules=[RuleEntry.model_validate(dict(zip(HEADINGS, r, strict=True))) for r in scx.rules],
        counts=list(_counts(scx)),
    )


def scx_part(summary: Summary, table: str, delimiter: str = "\t") -> Part:
    """`--scx-rules` reads the table of rules back."""
    rows = scx_report(summary).model_dump()[table]
    if not rows:
        raise InputError(
            f"Analysis {summary.analysis.id} has no SCX {table}. {describe_scx(summary)}"
        )
    cells = [list(rows[0]), *(list(row.values()) for row in rows)]
    return table_part(summary, f"scx-{table}", cells, delimiter)


def describe_scx(summary: Summary) -> str:
    """Where the rules came from and what the method did with them, in a sentence or two."""
    scx, method = summary.account.scx, summary.analysis.method
    if scx is None:
        if summary.account.revision < 3:
            return "It was made before fractions were recorded with an analysis. Analyse again."
        if summary.analysis.settings["scx"]["mode"] == "off":
            return "The setting scx.mode turned the SCX test off."
        return (
            "No run had a fraction when it was made. Give the runs their fractions in a sample "
            "sheet, and analyse again."
        )
    if scx.says_nothing:
        return "The fractions say nothing about basic residues, so they changed no result."
    origin = {
        "given": "The rules were given.",
        "paper": "The rules are those of Resing 2004, Figure 3.",
        "learned": "The rules were learned from the confident peptides."
        if scx.rules
        else "The fractions differ, but none has enough confident peptides for a rule.",
    }[scx.source]
    if method == "msplus":
        return origin + " MSPlus excluded the hits that break them." * bool(scx.rules)
    if method == "learned":
        return f"{origin} No hit was excluded: its fit to its fraction was offered to the model."
    if summary.account.accurate_mass:
        return f"{origin} {method.upper()} does not apply them."
    return f"{origin} Ranking by one engine does not apply them."


def _in_words(rules: list[ScxRule]) -> str:
    if len(rules) > _MOST_RULES_IN_WORDS:
        return count(len(rules), "rule")
    return "; ".join(f"{rule}: {rule.allowed}" for rule in rules)


def scx_sentences(summary: Summary, settings: ScxSettings) -> Iterator[str]:
    """Only where the fractions had a part in the result."""
    scx, learned = summary.account.scx, summary.account.learned
    if scx is None:
        return
    used = {feature.name for feature in learned.features} if learned else set()
    excludes = summary.analysis.method == "msplus" and bool(scx.rules)
    confident = f"peptides that an engine accepted at {percent(settings.confident_fdr)} FDR"
    folds = f"{settings.folds}-fold cross-validation by peptide"
    basic = "basic residues (K, R, H)"
    if scx.source == "learned" and excludes:
        yield (
            f"The {basic} that each fraction allows were learned from {confident}, with {folds} "
            f"(from all folds, {_in_words(scx.rules)})."
        )
    elif excludes or "scx_outside" in used:
        origin = "those of Figure 3 in that paper" if scx.source == "paper" else "given"
        origin = origin if excludes else origin.replace("that paper", "Resing et al. 2004")
        yield f"The {basic} that each SCX fraction allows were {origin} ({_in_words(scx.rules)})."
    if "scx_fit" in used:
        yield (
            f"The fit of a candidate's {basic} to its fraction was learned from {confident}, with "
            f"{folds}."
        )
