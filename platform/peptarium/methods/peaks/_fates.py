"""What a peak filter does with a peak, and why it may leave a whole spectrum alone."""

from enum import IntEnum


class Fate(IntEnum):
    """From the surest to stay to the surest to go. A rule's value is its number in the paper."""

    HIGH = 0
    RULE_1 = 1
    RULE_2 = 2
    RULE_3 = 3
    NOT_SCREENED = 4
    NO_RULE = 5
    TOO_WEAK = 6

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def is_kept(self) -> bool:
        return self <= LAST_KEPT


LAST_KEPT = Fate.NOT_SCREENED

FATE_TITLES = {
    Fate.HIGH: "High intensity",
    Fate.RULE_1: "Rule 1: complement",
    Fate.RULE_2: "Rule 2: residue apart",
    Fate.RULE_3: "Rule 3: residue from the complement",
    Fate.NOT_SCREENED: "Not screened",
    Fate.NO_RULE: "No rule holds",
    Fate.TOO_WEAK: "Too weak",
}
