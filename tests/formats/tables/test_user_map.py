import pytest
from support.tables import read, write

from peptarium._errors import InputError
from peptarium.methods._engine_scores import recognise_scores

MAP = """
engine = "My Engine"
better = "lower"
time_unit = "milliseconds"
decoy_values = ["D"]

[columns]
peptide = "Seq"
scan = "Spec"
charge = "z"
time = "When"
proteins = "Prot"
decoy = "Kind"
score = "Badness"

[symbols]
"*" = "Oxidation"

[fixed_modifications]
C = 57.021464
"""


@pytest.fixture
def table(tmp_path):
    return write(
        tmp_path / "A.csv",
        "Spec | z | When | Seq | Prot | Kind | Badness | xcorr",
        "4 | 2+ | 1500 | GGK | P9 | D | 0.5 | 9",
        "4 | 2+ | 1500 | ACM*K | P1;P2 | T | 0.25 | 1",
        delimiter=",",
    )


def saved(tmp_path, text):
    (path := tmp_path / "map.toml").write_text(text)
    return path


def test_a_map_makes_an_unknown_table_readable(tmp_path, table):
    with pytest.raises(InputError):
        read(table)
    found = read(table, saved(tmp_path, MAP))
    (query,) = found.queries
    assert (found.format, query.search.engine, query.search.run_name) == ("table", "myengine", "A")
    assert (query.scan_number, query.charge, query.retention_seconds) == (4, 2, 1.5)
    assert found.peptidoforms == ["AC[Carbamidomethyl]M[Oxidation]K", "GGK"]
    assert found.accessions == [["P1", "P2"], ["DECOY_P9"]]
    scores = found.hits[0].scores
    assert scores[recognise_scores("myengine", list(scores)).e_value] == 0.25


def test_a_map_wins_where_it_fits_and_can_amend_the_others(tmp_path):
    pout = write(tmp_path / "A.pout", "PSMId | score | q-value | peptide", "scan=5 | 3 | 0.1 | ACK")
    own = 'better = "lower"\n[columns]\npeptide = "peptide"\nspectrum = "PSMId"\nscore = "q-value"'
    assert read(pout, saved(tmp_path, own)).format == "table"
    assert read(pout, saved(tmp_path, MAP)).peptidoforms == ["ACK"]
    found = read(pout, saved(tmp_path, '[fixed_modifications]\nC = "Carbamidomethyl"'))
    assert (found.format, found.peptidoforms) == ("percolator", ["AC[Carbamidomethyl]K"])
    assert found.source.warnings == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('better = "lower"', "", 'map.toml.*lacks better = "higher" or "lower"'),
        ('time_unit = "milliseconds"', "", "lacks time_unit"),
        ("milliseconds", "hours", "time_unit.*'seconds', 'minutes' or 'milliseconds'"),
        ("peptide =", "peptid =", "columns.peptid.*use peptide"),
        ('charge = "z"', 'engine = "x"', "belongs above"),
        ('"Oxidation"', '"Oxydation"', "'Oxydation' has no mass"),
        ("C = 57", "Cys = 57", "a site is one capital letter"),
        ('"Seq"', "Seq", "not TOML.*line 8"),
        ('"When"', '"Time"', "A.csv, line 1.*no column 'Time'"),
    ],
)
def test_a_faulty_map_is_explained(tmp_path, table, old, new, message):
    with pytest.raises(InputError, match=message):
        read(table, saved(tmp_path, MAP.replace(old, new)))
