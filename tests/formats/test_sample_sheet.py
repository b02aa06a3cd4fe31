import pytest

from peptarium._errors import InputError
from peptarium.formats._sample_sheet import read_rows
from peptarium.formats._source import Source

PLAIN = "file,sample,fraction\na.raw,Müller 1,3\nb.raw,007,\n"


def read(tmp_path, content):
    path = tmp_path / "sheet.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_rows(Source(path))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("3", "3.00E+00").replace("007,", "007,NaN"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("3", "3,0").replace("\n", "\r\n").encode("cp1252"),
        PLAIN.replace("\n", "\r").replace("3", "3.0").encode("utf-8-sig"),
        'Plasma; 5" plates, week 2\n\n,,\n' + PLAIN.replace("\nb", "\n,,\n\nb") + "# checked\n",
        PLAIN.replace("file,sample,fraction", ' File Name ,"Sample\nID",FRACTION #'),
        PLAIN.replace("\nb", "\nfile,sample,fraction\nb").replace("007,", "007,NA"),
        "Sample ID,Fraction,Sample Name,Raw file\n1,F03,Müller\xa01,a.raw\n007,n/a,,b.raw",
    ],
)
def test_sheets_are_read_as_people_save_them(tmp_path, content):
    assert [(row.names, row.facts) for row in read(tmp_path, content)] == [
        (("a.raw",), {"sample": "Müller 1", "fraction": 3}),
        (("b.raw",), {"sample": "007"}),
    ]


def test_sdrf_terms_and_reserved_words(tmp_path):
    rows = read(
        tmp_path,
        "#version=v1.1.0\nSource Name\tassay name\tcomment [data file]\t"
        "comment[fraction identifier]\tcomment[instrument]\n"
        "s1\trun 1\ta.raw\t1\tAC=MS:1001742; NT=LTQ Orbitrap Velos\n"
        "s2\trun 2\tb.raw\tnot available\tAC=MS:1001911\n"
        "s3\trun 3\tc.raw\t2\tNot Applicable\n",
    )
    assert [(row.line, row.names, row.facts) for row in rows] == [
        (3, ("a.raw",), {"sample": "s1", "fraction": 1, "instrument": "LTQ Orbitrap Velos"}),
        (4, ("b.raw",), {"sample": "s2", "instrument": "MS:1001911"}),
        (5, ("c.raw",), {"sample": "s3", "fraction": 2}),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: no row of headings"),
        ("run,operator\na,b\n", "line 1: no row of headings"),
        ("title\nrun,sample\n\n", "line 2: no rows follow"),
        (b"PK\x03\x04\x14\0\0\0", "Save the sheet as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "Save the sheet as CSV"),
        (PLAIN + "c,x,2.5\n", "line 4: the fraction '2.5'"),
        (PLAIN + "c,x,1.000\n", "line 4: the fraction '1.000'"),
        (PLAIN + "c,x,99999999999\n", "line 4: the fraction"),
        (PLAIN + ",x,1\n", "line 4: the row names no run"),
        (PLAIN + 'c,"x,1\nd,y,2\n', "line 4: the row is unreadable"),
        (PLAIN + "c,\x1b[2J,1\n", "line 4: the sample is not plain text"),
        ("run,sample\na,liver, left\n", "line 2: there are more cells than headings"),
        ("run,sample,Sample\na,x,y\n", "line 2: two sample columns differ"),
    ],
)
def test_bad_sheets_are_refused_with_their_line(tmp_path, content, message):
    with pytest.raises(InputError, match=f"sheet.csv.*{message}"):
        read(tmp_path, content)
