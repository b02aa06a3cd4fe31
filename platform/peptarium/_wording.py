"""Numbers and names as people read them, the same in the terminal and on pages."""

import math
import re
from collections.abc import Iterable

ENGINE_TITLES = {
    "comet": "Comet",
    "xtandem": "X!Tandem",
    "mascot": "Mascot",
    "sequest": "SEQUEST",
    "omssa": "OMSSA",
    "msgfplus": "MS-GF+",
    "msfragger": "MSFragger",
    "myrimatch": "MyriMatch",
    "msamanda": "MS Amanda",
    "andromeda": "Andromeda",
    "phenyx": "Phenyx",
    "sage": "Sage",
    "tide": "Tide",
    "percolator": "Percolator",
}


def engine_title(engine: str) -> str:
    return ENGINE_TITLES.get(engine, engine)


def listed(words: Iterable[str]) -> str:
    """`a, b and c`, each only once."""
    *first, last = dict.fromkeys(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def marked_name(name: str, simulated: bool) -> str:
    """A file's name, which says so if its data is simulated."""
    return f"simulated-{name}" if simulated else name


def percent(fraction: float) -> str:
    """A fraction to three significant digits: 0.01 is `1%`, 0.03226 is `3.23%`."""
    return f"{float(f'{100 * fraction:.3g}'):g}%"


def round_up(fraction: float) -> float:
    """Round an FDR up to two significant digits, so that asking for it still admits its hits."""
    if fraction <= 0:
        return 0.0
    digits = 1 - math.floor(math.log10(fraction))
    nearest = round(fraction, digits)
    return nearest if nearest >= fraction else round(nearest + 10.0**-digits, digits)


def naturally(name: str) -> list[tuple[int, str]]:
    """A sort key by which run2 comes before run10."""
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", name.casefold())
    return [(int(digits) if digits else -1, text) for digits, text in parts]
