from pyteomics import mass

from peptarium.chemistry import _masses


def test_masses_are_those_of_pyteomics():
    carbon = mass.nist_mass["C"]
    formulas = {"HYDROGEN": "H", "HYDROXYL": "OH", "WATER": "H2O"}
    formulas |= {"AMMONIA": "NH3", "CARBON_MONOXIDE": "CO"}
    expected = {name: mass.calculate_mass(formula=formula) for name, formula in formulas.items()}
    expected["PROTON"] = mass.nist_mass["H+"][0][0]
    expected["ISOTOPE_STEP"] = carbon[13][0] - carbon[12][0]
    expected["RESIDUE_MASSES"] = dict(mass.std_aa_mass)
    assert {name: getattr(_masses, name) for name in expected} == expected
