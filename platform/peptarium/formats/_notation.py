"""Peptides as engines write them, with flanks and modifications in any of the usual notations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import islice, product
from typing import Literal, NamedTuple

from peptarium.chemistry._masses import HYDROGEN, HYDROXYL, RESIDUE_MASSES, unmodified_mass
from peptarium.chemistry._peptidoform import MassShift, site_at
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, Site, is_listed
from peptarium.formats._modification_names import UnknownModificationError, mass_of
from peptarium.formats._naming import peptide_sequence

__all__ = [
    "SITE_MASSES",
    "SYMBOLS",
    "MassStyle",
    "UnknownModificationError",
    "is_undefined",
    "mass_of",
    "parse_peptide",
    "shift_at",
    "sites_near",
    "split_peptide",
    "usual_masses",
]

# What a number without a sign is: the change in mass, or the mass of the modified residue.
MassStyle = Literal["delta", "total", "auto"]
# The marks that engines put after a modified residue.
SYMBOLS = "*#@^~$%!&†‡¤º°`="
# Of each residue and terminal group, before it is modified.
SITE_MASSES = RESIDUE_MASSES | {N_TERMINUS: HYDROGEN, C_TERMINUS: HYDROXYL}

_FLANKED = re.compile(r"[A-Za-z_*\[\]-]{0,30}\.(.+)\.[A-Za-z_*\[\]-]{0,30}")
_PLAIN = re.compile(r"(?:[A-Z-]\.([A-Z]{1,1000})\.[A-Z-]|([A-Z]{1,1000}))")
# The commonest way to write a modified peptide, which is worth a quicker path.
_BRACKETED = re.compile(r"(?:[A-Z-]\.)?((?:[A-Z]++(?:\[[^\[\]]++\])?)++)(?:\.[A-Z-])?")
_TOKEN = re.compile(
    r"(?P<residues>[A-Za-z]+)|(?P<number>[+-]\d+(?:[.,]\d+)?)|(?P<terminus>[.-])"
    r"|\[(?P<square>(?:[^\[\]]|\[[^\[\]]*\])*+)\]"
    r"|\((?P<round>(?:[^()]|\([^()]*\))*+)\)|(?P<symbol>.)",
    re.DOTALL,
)
_NUMBER = re.compile(r"(?:obs:|chemmod:)?([+-]?)(\d{1,5})(?:[.,](\d*))?", re.IGNORECASE)
_EVERYWHERE = re.compile(r"<\[([^<>@]+)\]@([A-Z,]+)>")
# Tide puts two groups of one site in one bracket.
_SEVERAL = re.compile(r"-?\d+\.\d+(, ?-?\d+\.\d+)+")
_CHARGE = re.compile(r"/\d{1,3}$")
# What a rounded mass may stand for. Of two with one nominal mass, the more usual comes first.
_USUAL = (
    "Oxidation Carbamidomethyl Phospho Acetyl Deamidated Gln->pyro-Glu Glu->pyro-Glu Ammonia-loss "
    "Dehydrated Pyro-carbamidomethyl Carbamyl Methyl Dimethyl Trimethyl Formyl GG TMT6plex TMTpro "
    "TMT2plex iTRAQ4plex iTRAQ8plex Label:13C(6) Label:13C(6)15N(2) Label:13C(6)15N(4) Label:2H(4) "
    "Dimethyl:2H(4) Dimethyl:2H(4)13C(2) Dimethyl:2H(6)13C(2) Label:18O(2) Amidated Carboxymethyl "
    "Propionamide Methylthio Nethylmaleimide Dioxidation Trioxidation Sulfo Nitro HexNAc Hex "
    "Succinyl Malonyl Crotonyl Propionyl Biotin Cation:Na ICAT-C ICAT-C:13C(9)"
)
_EXACT_DECIMALS = 3
_HALF_A_THOUSANDTH_DA = 0.00051
_MOST_READINGS = 256
_LONGEST_PEPTIDE_CHARACTERS = 20_000
_AGREEMENT_DA = 0.02


class Group(NamedTuple):
    """A modification as written: a symbol, a signed number, or what stands in a bracket."""

    position: int
    text: str
    is_symbol: bool = False


class Written(NamedTuple):
    """A peptide with its modifications unresolved."""

    sequence: str
    groups: list[Group]
    # Small letters among capitals mark residues as modified, without saying how.
    has_mixed_case: bool = False


def _without_flanks(written: str) -> str:
    # MaxQuant writes a C-terminal group after the closing underscore.
    text = _CHARGE.sub("", written.strip().strip("_")).replace("_(", ".(")
    if flanked := _FLANKED.fullmatch(text):
        text = flanked[1]
    # In a peptide of capitals, n and c are the termini.
    if re.search("[A-Z]", re.sub(r"\[[^\[\]]*\]|\([^()]*\)", "", text)):
        text = re.sub(r"^n(?=[^A-Za-z])", "", text)
        text = re.sub(r"c((?:\[[^\[\]]*\]|[^\w\[\]().-]){1,9})$", r".\1", text)
    return text


def split_peptide(written: str) -> Written:
    if len(written) > _LONGEST_PEPTIDE_CHARACTERS:
        raise ValueError(f"{written[:40]!r} is too long for a peptide")
    sequence, groups, has_ended = "", [], False
    if simple := _BRACKETED.fullmatch(written):
        for piece in simple[1].split("]"):
            residues, _, text = piece.partition("[")
            sequence += residues
            if text:
                groups.append(Group(len(sequence), text))
        return Written(peptide_sequence(sequence), groups)
    everywhere = _EVERYWHERE.findall(written)
    for token in _TOKEN.finditer(_without_flanks(_EVERYWHERE.sub("", written))):
        kind = token.lastgroup or ""
        if kind == "terminus":
            has_ended = bool(sequence)
        elif kind == "symbol" and (
            token[0].isspace() or (token[0].isalnum() and token[0] not in SYMBOLS)
        ):
            raise ValueError(f"{written[:40]!r} is not a peptide in any known notation")
        elif kind != "residues":
            groups.append(Group(len(sequence) + has_ended, token[kind], kind == "symbol"))
        elif has_ended:
            raise ValueError(f"{written[:40]!r} is not one peptide")
        else:
            sequence += token[kind]
    has_mixed_case = not (sequence.isupper() or sequence.islower())
    sequence = peptide_sequence(sequence or written)
    for text, residues in everywhere:
        groups += [Group(at, text) for at, name in enumerate(sequence, 1) if name in residues]
    return Written(sequence, groups, has_mixed_case)


@lru_cache(maxsize=1000)
def usual_masses(sites: tuple[Site, ...]) -> tuple[float, ...]:
    """Of the modifications that searches often have on these sites, the most usual first."""
    masses = map(mass_of, _USUAL.split())
    return tuple(mass for mass in masses if any(is_listed(mass, site) for site in sites))


def _unrounded(delta_mass: float, sites: tuple[Site, ...]) -> float:
    """MS-GF+'s K+8.014 must become the same peptidoform as another engine's K[8.0142]."""
    near = (m for m in usual_masses(sites) if abs(m - delta_mass) <= _HALF_A_THOUSANDTH_DA)
    return next(near, delta_mass)


@lru_cache(maxsize=10_000)
def _readings(text: str, sites: tuple[Site, ...], masses: MassStyle) -> tuple[float, ...]:
    """The delta masses that a group may stand for on the first of `sites`, the likeliest first."""
    # ProForma adds alternatives after | and a localisation after #.
    text = text.partition("|")[0].partition("#")[0].strip()
    if not text or text.lower().startswith("info:"):
        return (0.0,)
    if not (number := _NUMBER.fullmatch(text)):
        return (mass_of(text, next((s.name for s in sites if len(s.name) == 1), "")),)
    sign, whole, fraction = number.groups("")
    value = float(f"{sign}{whole}.{fraction}")
    as_total = value - SITE_MASSES.get(sites[0].name, 0.0)
    if sign or masses == "delta":
        deltas = [value]
    elif masses == "total":
        deltas = [as_total]
    else:
        # Whole numbers are the Trans-Proteomic Pipeline's totals; Comet and Tide write deltas.
        deltas = [value, as_total] if fraction else [as_total, value]
    if len(fraction) == _EXACT_DECIMALS:
        deltas = [_unrounded(delta, sites) for delta in deltas]
    if len(fraction) >= _EXACT_DECIMALS:
        return tuple(sorted(deltas, key=lambda d: not any(is_listed(d, site) for site in sites)))
    # Some engines cut decimals off instead of rounding.
    slack = 10.0 ** -len(fraction) if fraction else 0.5
    exact = [mass for delta in deltas for mass in usual_masses(sites) if abs(mass - delta) <= slack]
    if not exact and not fraction and deltas != [value]:
        raise UnknownModificationError(
            f"no usual modification of {sites[0].name} has the nominal mass {text}"
        )
    return (*exact, *deltas)


@cache
def _inner_site(residue: str) -> tuple[Site, ...]:
    return (Site(residue, is_first=False, is_last=False),)


def sites_near(sequence: str, position: int) -> tuple[Site, ...]:
    """Engines disagree on whether a terminal group sits on the terminus or the residue by it."""
    last = len(sequence)
    if 1 < position < last:
        return _inner_site(sequence[position - 1])
    beside = {0: 1, 1: 0, last: last + 1, last + 1: last}[position]
    return site_at(sequence, position), site_at(sequence, beside)


def shift_at(sequence: str, position: int, text: str, masses: MassStyle = "auto") -> MassShift:
    """One modification, by name or mass, of a file that lists them apart from the sequence."""
    if not 0 <= position <= len(sequence) + 1:
        raise ValueError(f"{sequence} has no position {position} to modify")
    return MassShift(position, _readings(text, sites_near(sequence, position), masses)[0])


def is_undefined(sequence: str, group: Group) -> bool:
    """Whether it is a symbol, or a name that no vocabulary has."""
    if group.is_symbol or not group.text[:1].isalpha():
        return group.is_symbol
    try:
        shift_at(sequence, group.position, group.text)
    except UnknownModificationError:
        return True
    return False


def _choices(
    sequence: str, groups: Sequence[Group], masses: MassStyle, symbols: Mapping[str, float]
) -> Iterator[tuple[int, tuple[float, ...]]]:
    for position, text, is_symbol in groups:
        if is_symbol or text in symbols:
            residue = sequence[position - 1 : position] if position else ""
            if (delta_mass := symbols.get(residue + text, symbols.get(text))) is None:
                raise UnknownModificationError(f"the modification symbol {text!r} is not defined")
            yield position, (delta_mass,)
            continue
        for part in text.split(",") if "," in text and _SEVERAL.fullmatch(text) else (text,):
            yield position, _readings(part, sites_near(sequence, position), masses)


def parse_peptide(
    written: str,
    *,
    masses: MassStyle = "auto",
    symbols: Mapping[str, float] | None = None,
    engine_mass: float | None = None,
) -> tuple[str, tuple[MassShift, ...]]:
    """The sequence and its modifications. Raises ValueError for what it cannot resolve.

    A signed number is a delta; `masses` says what an unsigned one is. With "auto", and for a
    rounded mass that several modifications share, the neutral `engine_mass` settles it, or else
    what is usual on that residue. `symbols` has keys such as `*` or `M*`, or names of its own.
    """
    if plain := _PLAIN.fullmatch(written):
        return plain[1] or plain[2], ()
    sequence, groups, has_mixed_case = split_peptide(written)
    if has_mixed_case:
        raise UnknownModificationError("small letters mark modified residues, but not their masses")
    choices = list(_choices(sequence, groups, masses, symbols or {}))
    chosen: Sequence[float] = [readings[0] for _, readings in choices]
    if engine_mass and (unmodified := unmodified_mass(sequence)):
        for deltas in islice(product(*(readings for _, readings in choices)), _MOST_READINGS):
            if abs(unmodified + sum(deltas) - engine_mass) <= _AGREEMENT_DA:
                chosen = deltas
                break
    placed = zip(choices, chosen, strict=True)
    return sequence, tuple([MassShift(position, delta) for (position, _), delta in placed if delta])
