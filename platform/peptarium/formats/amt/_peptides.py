"""The peptidoform of a tag, from PNNL's notation (`Plus1Oxy:6`) or any that engines write."""

from collections.abc import Iterator
from typing import NamedTuple

from peptarium.chemistry._masses import unmodified_mass
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._unimod import is_listed
from peptarium.formats._notation import (
    UnknownModificationError,
    mass_of,
    parse_peptide,
    shift_at,
    sites_near,
    split_peptide,
)
from peptarium.formats.tables._listed_modifications import listed_modifications, lists_any

AGREEMENT_DA = 0.01

# PNNL's eight-letter "mass correction tags", with Unimod's name for each.
_PNNL_NAMES = {
    "acrylmid": "Propionamide",
    "aminaton": "Amino",
    "deamide": "Deamidated",
    "iodoacet": "Carbamidomethyl",
    "iodoacid": "Carboxymethyl",
    "itrac": "iTRAQ4plex",
    "itraq8": "iTRAQ8plex",
    "minush2o": "Dehydrated",
    "nem": "Nethylmaleimide",
    "nh3_loss": "Ammonia-loss",
    "no2_addn": "Nitro",
    "ominus2h": "Pro->pyro-Glu",
    "phosph": "Phospho",
    "plus1oxy": "Oxidation",
    "plus2oxy": "Dioxidation",
    "plus3oxy": "Trioxidation",
    "pyro-cmc": "Pyro-carbamidomethyl",
    "tmt6tag": "TMT6plex",
    "trimeth": "Trimethyl",
    "two_o18": "Label:18O(2)",
    "ubiq_02": "GG",
}


class Peptide(NamedTuple):
    """`proforma` is None unless the modifications are known, and add up to any stated mass."""

    sequence: str | None
    proforma: str | None = None
    mass: float | None = None


def _listed_shifts(sequence: str, cell: str, mass: float | None) -> Iterator[MassShift]:
    """If one name is unknown, the tag's mass may tell what it stands for."""
    unknown, left = [], (mass or 0) - (unmodified_mass(sequence) or 0)
    for position, name, _ in listed_modifications(sequence, cell):
        try:
            shift = shift_at(sequence, position, _PNNL_NAMES.get(name.strip().lower(), name))
        except UnknownModificationError:
            unknown.append((position, name))
        else:
            left -= shift.delta_mass
            yield shift
    for position, name in unknown:
        delta_mass = left / len(unknown)
        fits = any(is_listed(delta_mass, site) for site in sites_near(sequence, position))
        if not (mass and fits and name == unknown[0][1]):
            raise UnknownModificationError(name)
        yield MassShift(position, delta_mass)


def _peptidoform(written: str, listed: str, mass: float | None) -> Peptidoform:
    if lists_any(listed):
        sequence = split_peptide(written).sequence
        shifts = tuple(_listed_shifts(sequence, listed, mass))
    else:
        sequence, shifts = parse_peptide(written, engine_mass=mass)
    form = Peptidoform.from_shifts(sequence, shifts) if shifts else Peptidoform(sequence)
    if "C" in sequence and mass and abs((form.mass or mass) - mass) > AGREEMENT_DA:
        # Tables often leave out the fixed modification of cysteine.
        free = {at for at, residue in enumerate(sequence, 1) if residue == "C"}
        free -= {shift.position for shift in shifts}
        fixed = (MassShift(at, mass_of("Carbamidomethyl")) for at in free)
        return Peptidoform.from_shifts(sequence, [*shifts, *fixed])
    return form


def peptide_of(written: str, listed: str, mass: float | None) -> Peptide:
    if not lists_any(written):
        return Peptide(None)
    try:
        form = _peptidoform(written, listed, mass)
    except ValueError:
        try:
            return Peptide(split_peptide(written).sequence)
        except ValueError:
            return Peptide(None)
    its_mass = form.mass
    if mass and its_mass and abs(its_mass - mass) > AGREEMENT_DA:
        return Peptide(form.sequence)
    sequence = written if form.sequence == written else form.sequence
    return Peptide(sequence, form.proforma if form.modifications else sequence, its_mass)
