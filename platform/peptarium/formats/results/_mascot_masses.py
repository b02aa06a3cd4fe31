"""The modifications of a Mascot search, from its masses and quantitation sections."""

import re
from collections.abc import Iterator, Mapping

from peptarium.chemistry import _unimod
from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats.results import _declared, _values
from peptarium.formats.results._declared import Static

_TERMINI = {"N_TERM": N_TERMINUS, "C_TERM": C_TERMINUS}
_NUMBERED = re.compile(r"(DELTA|FIXEDMOD)(\d{1,2})")
_COMPONENT_NAME = re.compile(r'\bname="([^"]*)"')
_ISOTOPE = re.compile(r"new>(\d{1,2})([CNHO])</")
_CODES = "0123456789ABCDEFGHIJKLMNOPQRSTUVW"
# Older versions, and tables of average masses, differ from ours by less.
_SMALLEST_DELTA_DA = 0.1

# For each element, the mass that its label adds to an atom.
Labels = dict[str, float]


def labelled_elements(quantitation: str) -> dict[str, Labels]:
    """By component, for metabolic labels such as 15N, which are no modifications to Mascot."""
    from pyteomics import mass

    components = {}
    for text in re.split(r"<(?:\w+:)?component\b", quantitation)[1:]:
        if name := _COMPONENT_NAME.search(text):
            components[name[1]] = {
                element: isotopes[int(nucleons)][0] - isotopes[0][0]
                for nucleons, element in _ISOTOPE.findall(text)
                if int(nucleons) in (isotopes := mass.nist_mass[element])
            }
    return components


def _label_shifts(sequence: str, labels: Labels) -> Iterator[MassShift]:
    if not labels:
        return
    from pyteomics import mass

    for position, residue in enumerate(sequence, start=1):
        atoms = mass.std_aa_comp.get(residue, {})
        yield MassShift(position, sum(atoms.get(name, 0) * step for name, step in labels.items()))


class MassTable:
    """`masses` is the section of that name, with its keys in capitals."""

    def __init__(self, masses: Mapping[str, str], average: bool, labels: dict[str, Labels]) -> None:
        self._average, self._labels = average, labels
        self._variable: dict[str, float] = {}
        self._statics: list[Static] = []
        for key, value in masses.items():
            if numbered := _NUMBERED.fullmatch(key):
                written, _, name = value.partition(",")
                delta_mass = self._delta_mass(written, name)
                if numbered[1] == "FIXEDMOD":
                    # A server's own names need not end with their site.
                    residues = masses.get(f"FIXEDMODRESIDUES{numbered[2]}", "")
                    is_plain = residues.isalpha() and "-term" not in name
                    self._statics += _declared.statics_named(
                        f"({residues})" if is_plain else name, delta_mass
                    )
                elif 0 < int(numbered[2]) < len(_CODES):
                    self._variable[_CODES[int(numbered[2])]] = delta_mass
        # Version 2.0 lists no fixed modifications, but every version adds them to its residues.
        named = {static.site for static in self._statics}
        unmodified = _declared.unmodified_masses(average)
        for key, value in masses.items():
            site = _TERMINI.get(key, key)
            total = _values.mass(value) if site in unmodified and site not in named else 0
            if total and abs(delta_mass := total - unmodified[site]) > _SMALLEST_DELTA_DA:
                self._statics.append(Static(site, round(delta_mass, 6)))

    def _delta_mass(self, written: str, name: str) -> float:
        delta_mass = _values.mass(written)
        entry = _unimod.look_up(name.rpartition("(")[0].strip()) if self._average else None
        return entry.mass if entry and abs(entry.mass - delta_mass) < 1 else delta_mass

    def everywhere(self) -> list[FixedModification]:
        # A server may give these letters any mass, which is no setting of the search.
        statics = (static for static in self._statics if static.site not in ("J", "O", "U"))
        return _declared.everywhere(statics, self._average)

    def _coded(self, sequence: str, codes: str, notes: Mapping[str, str]) -> Iterator[MassShift]:
        """`codes` has a character for the N-terminus, each residue and the C-terminus."""
        if len(codes) != len(sequence) + 2:
            raise ValueError(f"the modifications {codes[:40]!r} do not fit {sequence[:40]}")
        for position, code in enumerate(codes if codes.strip("0") else ""):
            if code in self._variable:
                yield MassShift(position, self._variable[code])
            elif code == "X" and "et_mods" in notes:
                yield MassShift(position, _values.mass(notes["et_mods"].partition(",")[0]))
            elif code != "0":
                raise ValueError(f"the masses section does not list modification {code!r}")

    def shifts(
        self, sequence: str, codes: str, notes: Mapping[str, str], engine_mass: float
    ) -> tuple[MassShift, ...]:
        """All of a hit's modifications. `notes` has its further lines, such as `terms`."""
        variable = list(self._coded(sequence, codes, notes))
        if "summed_mods" in notes:
            variable += self._coded(sequence, notes["summed_mods"], notes)
        labels = list(_label_shifts(sequence, self._labels.get(notes.get("comp", ""), {})))
        terms = notes.get("terms", "")
        flanks = ("-" if "-," in terms else "X") + ("-" if ",-" in terms else "X")
        fixed = list(_declared.static_shifts(sequence, self._statics, flanks))
        # On a site with both, the variable one adds to the fixed one or replaces it, by version.
        taken = {shift.position for shift in variable}
        if len(free := [shift for shift in fixed if shift.position not in taken]) < len(fixed):
            rest = engine_mass - _declared.peptide_mass(sequence, variable + labels, self._average)
            fixed = min(free, fixed, key=lambda some: abs(rest - sum(d for _, d in some)))
        shifts = fixed + variable
        if self._average:
            shifts = [_declared.monoisotopic(sequence, shift, average=True) for shift in shifts]
        return (*shifts, *labels)
