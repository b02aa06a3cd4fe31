import pytest
from support.result_files import IDXML, forms_of, queries_of, source_of

from peptarium._errors import InputError
from peptarium.formats._records import Protein


def test_hits_are_ranked_by_the_main_score(tmp_path):
    doubly, triply, _ = queries_of(source_of(tmp_path, IDXML))
    assert forms_of([doubly])[0] == "[Acetyl]-M[Oxidation]C[Carbamidomethyl]K-[Amidated]"
    assert doubly.hits[1].shifts == ((4, pytest.approx(6.020129)),)
    assert [hit.rank for hit in doubly.hits + triply.hits] == [1, 2, 3]
    scores = {"expect": 0.01, "Comet:xcorr": 2.5, "main score (lower is better)": 0.01}
    assert doubly.hits[0].scores == scores
    assert (doubly.charge, triply.charge, triply.continues_entry) == (2, 3, True)
    reversed_order = IDXML.replace('better="false"', 'better="true"')
    assert queries_of(source_of(tmp_path, reversed_order))[0].hits[0].sequence == "PEPK"


def test_a_decoy_never_shares_a_targets_accession(tmp_path):
    hits = [hit for query in queries_of(source_of(tmp_path, IDXML)) for hit in query.hits]
    assert [hit.proteins for hit in hits] == [
        (Protein("P1", "First"),),
        (Protein("odd_P1", flagged_decoy=True),),
        (Protein("DECOY_P1", flagged_decoy=True),),
    ]


def test_spectra_runs_and_settings(tmp_path):
    first, _, empty = queries_of(source_of(tmp_path, IDXML))
    assert (first.scan_number, first.precursor_mz, first.retention_seconds) == (7, 500.5, 61.5)
    assert (empty.native_id, empty.index, empty.precursor_mz, empty.hits) == (None, 4, None, [])
    search = first.search
    assert (search.engine, search.run_name, empty.search.run_name) == ("comet", "a", "b")
    assert (str(search.precursor_tolerance), str(search.fragment_tolerance)) == ("10ppm", "0.02Da")
    assert search.fixed_modifications == [("C", 57.021464)]


def test_unnamed_runs_differ_only_within_an_engine(tmp_path):
    run = '<IdentificationRun search_engine="{}"><PeptideIdentification/></IdentificationRun>'
    text = f"<IdXML>{''.join(map(run.format, ['OMSSA', 'XTandem', 'OMSSA']))}</IdXML>"
    queries = queries_of(source_of(tmp_path, text, "all.idXML"))
    assert [query.search.run_name for query in queries] == ["all", "all", "all run 2"]


def test_what_cannot_be_resolved_is_told(tmp_path):
    source = source_of(tmp_path, IDXML.replace("(Amidated)", "(Homemade)"))
    assert [hit.sequence for hit in queries_of(source)[0].hits] == ["PEPK"]
    assert source.dropped.total() == 1
    assert "'Homemade'" in source.warnings[0]
    with pytest.raises(InputError, match="'PH_9', which is not listed"):
        queries_of(source_of(tmp_path, IDXML.replace('refs="PH_1"', 'refs="PH_9"')))
