"""SCX rules from a file, and an analysis's rules and counts as tables."""

from collections.abc import Iterator
from pathlib import Path

from peptarium._errors import InputError
from peptarium.formats._scx_rules import HEADINGS, read_rules
from peptarium.formats._source import Source
from peptarium.methods.scx._fit import rule_for
from peptarium.methods.scx._settings import ScxRule, first_fault
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._scx_account import ScxAccount


def read_scx_rules(path: Path) -> list[ScxRule]:
    source = Source(path)
    lines = {ScxRule(*row[1:]): row.line for row in read_rules(source)}
    rules = list(lines)
    if fault := first_fault(rules):
        at, problem = fault
        raise source.error(f"line {lines[rules[at]]:,}", problem, "Correct that row")
    return rules


def rule_rows(summary: Summary) -> list[list[object]]:
    """With their headings, as `read_scx_rules` takes them."""
    scx = summary.account.scx
    if scx is None or not scx.rules:
        raise InputError(f"Analysis {summary.analysis.id} has no SCX rules. {describe(summary)}")
    mark = ["simulated"] * summary.analysis.simulated
    return [[*HEADINGS, *["data"] * len(mark)], *([*rule, *mark] for rule in scx.rules)]


def count_rows(scx: ScxAccount) -> Iterator[dict[str, object]]:
    """A row for each fraction and number of basic residues that has a peptide."""
    for counts in scx.counts:
        rule = rule_for(scx.rules, counts.sample, counts.fraction)
        for basic, (confident, decoys) in enumerate(counts.pairs):
            if confident or decoys:
                yield {
                    "sample": counts.sample,
                    "fraction": counts.fraction,
                    "basic_residues": basic,
                    "confident": confident,
                    "decoys": decoys,
                    "allowed": rule is None or rule.fewest <= basic <= rule.most,
                }


def describe(summary: Summary) -> str:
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
    return f"{origin} Ranking by one engine does not apply them."
