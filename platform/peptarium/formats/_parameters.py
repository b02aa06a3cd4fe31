"""Mass tolerances from the parameters that search engines list in their results."""

from collections.abc import Iterator, Mapping

from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._records import Search


def _written_tolerances(engine: str, given: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """(precursor, fragment), for each engine's way of naming them."""

    def joined(*names: str) -> str:
        return "".join(given.get(name, "") for name in names)

    def coded(value: str, unit: str, units: Mapping[str, str]) -> str:
        return given.get(value, "") + units.get(given.get(unit, "0"), "")

    parent = "spectrum, parent monoisotopic mass error"
    fragment = "spectrum, fragment monoisotopic mass error"
    yield joined(f"{parent} plus", f"{parent} units"), joined(fragment, f"{fragment} units")
    yield joined("TOL", "TOLU"), joined("ITOL", "ITOLU")
    yield joined("Config: MonoPrecursorMzTolerance"), joined("Config: FragmentMzTolerance")
    if engine == "msfragger":
        units = {"0": "Da", "1": "ppm"}
        yield (
            coded("precursor_mass_upper", "precursor_mass_units", units),
            coded("fragment_mass_tolerance", "fragment_mass_units", units),
        )
    units = {"0": "Da", "1": "mmu", "2": "ppm"}
    for name in ("peptide_mass_tolerance", "peptide_mass_tolerance_upper", "peptide_mass_tol"):
        yield coded(name, "peptide_mass_units", units), joined("fragment_ion_tol") + "Da"


def fill_tolerances(search: Search) -> None:
    for precursor, fragment in _written_tolerances(search.engine, search.parameters):
        search.precursor_tolerance = search.precursor_tolerance or Tolerance.parse_or_none(
            precursor
        )
        search.fragment_tolerance = search.fragment_tolerance or Tolerance.parse_or_none(fragment)
    # Comet gives the full width of a bin, not a distance from its centre.
    if width := Tolerance.parse_or_none(search.parameters.get("fragment_bin_tol", "") + "Da"):
        search.fragment_tolerance = Tolerance(float(f"{width.value / 2:.3g}"), "Da")
