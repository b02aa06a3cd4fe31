import pytest

from peptarium.chemistry._unimod import N_TERMINUS
from peptarium.formats._source import Source
from peptarium.formats.results import _xtandem


@pytest.mark.parametrize(
    ("lists", "fixed"),
    [
        ({"": "57.021464@C, 144.1@[,0@M"}, {("C", 57.021464), (N_TERMINUS, 144.1)}),
        ({"": "57.02@C", " 1": "57.02@C,8.01@K", " 2": ""}, {("C", 57.02)}),
        ({"": "", " 1": "8.01@K"}, set()),
        ({}, set()),
    ],
)
def test_fixed_modifications_are_those_of_every_alternative(study, lists, fixed):
    notes = "".join(
        f'<note label="residue, modification mass{number}">{value}</note>'
        for number, value in lists.items()
    )
    path = study.xtandem()
    path.write_text(path.read_text().replace('type="parameters">', f'type="parameters">{notes}'))
    *_, last = _xtandem.read_queries(Source(path))
    assert set(last.search.fixed_modifications) == fixed
