"""SCX rules from a file."""

from pathlib import Path

from peptarium.formats._scx_rules import read_rules
from peptarium.formats._source import Source
from peptarium.methods.scx._settings import ScxRule, first_fault


def read_scx_rules(path: Path) -> list[ScxRule]:
    source = Source(path)
    lines = {ScxRule(*row[1:]): row.line for row in read_rules(source)}
    rules = list(lines)
    if fault := first_fault(rules):
        at, problem = fault
        raise source.error(f"line {lines[rules[at]]:,}", problem, "Correct that row")
    return rules
