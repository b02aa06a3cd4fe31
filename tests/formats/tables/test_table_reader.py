"""What the one reader does for every table, shown on MS-GF+'s."""

import zipfile
from datetime import date

import openpyxl
import pytest
from support.tables import read, write

from peptarium._errors import InputError
from peptarium.formats._sample_sheet import read_rows
from peptarium.formats._source import Source

HEADINGS = ["#SpecFile", "ScanNum", "Precursor", "Charge"]
HEADINGS += ["Peptide", "Protein", "MSGFScore", "SpecEValue"]
ROWS = [
    ["a.mgf", 1200, 1103.8495, 2, "K.AM+15.995K.R", "P1(pre=K,post=R)", 50, 1.5e-12],
    ["b.mgf", 1200, 500.25, 2, "K.CCK.R", "P3", 30, 2e-9],
    ["a.mgf", 1200, 1103.8495, 2, "K.DDK.R", "P4", 70, 1.5e-20],
    ["a.mgf", 1200, 1103.8495, 2, "R.AM+15.995K.-", "P2", 50, 1.5e-12],
    ["a.mgf", 1200, 736.2355, 3, "K.EEK.R", "P5", 10, 0.5],
]


def summary(found):
    return [
        (
            *(q.search.run_name, q.scan_number, q.charge, q.precursor_mz, q.continues_entry),
            *(hit.rank, hit.sequence, hit.shifts, hit.proteins, list(hit.scores.values())),
        )
        for q in found.queries
        for hit in q.hits
    ]


def changed(row, **cells):
    return [cells.get(heading, cell) for heading, cell in zip(HEADINGS, row, strict=True)]


@pytest.fixture
def clean(tmp_path):
    return read(write(tmp_path / "clean.tsv", HEADINGS, *ROWS))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_scattered_rows_become_ranked_hits_of_one_query_in_their_own_run(clean):
    assert [line[:7] for line in summary(clean)] == [
        ("b", 1200, 2, 500.25, False, 1, "CCK"),
        ("a", 1200, 2, 1103.8495, False, 1, "DDK"),
        ("a", 1200, 2, 1103.8495, False, 2, "AMK"),
        ("a", 1200, 3, 736.2355, True, 1, "EEK"),
    ]
    assert clean.accessions == [["P3"], ["P4"], ["P1", "P2"], ["P5"]]
    assert clean.hits[2].scores == {"MSGFScore": 50, "SpecEValue": 1.5e-12}
    assert (clean.format, clean.source.rows, clean.source.warnings) == ("msgf_tsv", 5, [])


def german(cell):
    if isinstance(cell, str):
        return cell
    return f"{cell:,}".translate(str.maketrans(".,", ",."))


@pytest.mark.parametrize(
    ("delimiter", "cell", "above"),
    [
        (";", german, ["sep=;"]),
        (",", lambda cell: f'"{cell}"', ["Results of Monday,,,", ""]),
        (",", lambda cell: f'"{german(cell)}"', []),
        ("\t", lambda cell: cell if isinstance(cell, str) else f"{cell:,}", []),
        ("\t", lambda cell: f" {cell} ", ["#version: 1"]),
    ],
)
def test_what_spreadsheets_save_reads_the_same(tmp_path, clean, delimiter, cell, above):
    rows = [[cell(value) for value in row] for row in ROWS]
    headings = [heading.upper() for heading in HEADINGS]
    path = tmp_path / "saved.csv"
    write(path, *above, headings, *rows[:2], [""] * 8, "", *rows[2:], delimiter=delimiter)
    assert summary(read(path)) == summary(clean)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Precursor": "11.038.495"}, "line 2.*spreadsheet took.*Precursor"),
        ({"Precursor": "01. Mai"}, "line 2.*'01. Mai' is not a number"),
        ({"ScanNum": "1.23E+05"}, "spreadsheet may have rounded"),
        ({"ScanNum": 2**31}, "not a whole number up to"),
        ({"Charge": 2.5}, "not a whole number"),
        ({"Peptide": "#NAME?"}, "took the peptide for a formula"),
        ({"Peptide": ""}, "a score but no peptide"),
        ({"Peptide": "AA K"}, "not a peptide"),
        ({"SpecEValue": "1\t5"}, "9 cells for 8 headings"),
    ],
)
def test_damaged_cells_are_refused_with_the_cause(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path / "a.tsv", HEADINGS, changed(ROWS[0], **cells), *ROWS[1:]))


def test_a_mark_that_could_be_either_is_refused(tmp_path):
    row = changed(ROWS[0], Precursor="500,250", SpecEValue="1")
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read(write(tmp_path / "a.csv", HEADINGS, row, delimiter=";"))


def test_a_cut_row_and_a_doubled_column_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*ends after 6 of 8"):
        read(write(tmp_path / "a.tsv", HEADINGS, ROWS[0], ROWS[1][:6]))
    with pytest.raises(InputError, match="two columns are headed Charge"):
        read(write(tmp_path / "a.tsv", [*HEADINGS, "charge"], [*ROWS[0], 3]))


def test_e_values_rounded_to_zero_are_told(tmp_path):
    rows = [changed(row, SpecEValue=f"{row[-1]:.2f}") for row in ROWS]
    (warning,) = read(write(tmp_path / "a.tsv", HEADINGS, *rows)).source.warnings
    assert "SpecEValue is 0 in 4 of its rows" in warning


def test_an_unknown_modification_is_counted_and_told(tmp_path):
    found = read(write(tmp_path / "a.tsv", HEADINGS, changed(ROWS[1], Peptide="AK(Odd)R"), ROWS[0]))
    assert [len(query.hits) for query in found.queries] == [0, 1]
    assert found.source.dropped == {"unknown modification": 1}
    assert "'Odd'" in found.source.warnings[0]


def test_a_workbook_reads_as_its_sheet_of_results(tmp_path, clean):
    rows = [changed(row, ScanNum=1200.0, Protein=row[5] + "\n") for row in ROWS]
    path = workbook(tmp_path / "a.xlsx", Notes=[["by", "me"]], Hits=[["Title"], HEADINGS, *rows])
    assert summary(read(path)) == summary(clean)
    assert summary(read(path.rename(tmp_path / "no_ending"))) == summary(clean)


def test_an_accession_that_became_a_date_is_told(tmp_path):
    rows = [HEADINGS, changed(ROWS[0], Protein=date(2021, 9, 2))]
    (warning,) = read(workbook(tmp_path / "a.xlsx", Hits=rows)).source.warnings
    assert "2021-09-02 looks like a date" in warning


def test_a_sample_sheet_may_be_a_workbook(tmp_path):
    path = workbook(tmp_path / "s.xlsx", Notes=[["x"]], Runs=[["Run", "Fraction"], ["a", 3.0]])
    assert [(row.names, row.facts) for row in read_rows(Source(path))] == [
        (("a",), {"fraction": 3})
    ]


def test_ambiguous_damaged_and_hostile_workbooks_are_refused(tmp_path):
    path = tmp_path / "a.xlsx"
    with pytest.raises(InputError, match="any of the sheets 'One', 'Two'"):
        read(workbook(path, One=[HEADINGS], Two=[HEADINGS]))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    for content, message in ((b" " * 51_000_000, "expands"), (b"<!DOCTYPE a []>", "entities")):
        with zipfile.ZipFile(workbook(path, One=[HEADINGS]), "a", zipfile.ZIP_DEFLATED) as parts:
            parts.writestr("xl/more.xml", content)
        with pytest.raises(InputError, match=message):
            read(path)
