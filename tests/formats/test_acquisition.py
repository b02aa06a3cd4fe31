import pytest
from support.needs import real_data

from peptarium.formats._acquisition import parse_moment, written_moment
from peptarium.formats._catalogue import FORMATS
from peptarium.formats._source import Source


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("2009-08-09T22:32:31.25Z", "2009-08-09 22:32:31"),
        ("2009-08-09T00:30:00+02:00", "2009-08-08 22:30:00"),
        ("2009-08-09 22:32 UTC", "2009-08-09 22:32:00"),
        ("2009/8/9 7:05", "2009-08-09 07:05:00"),
        ("09-Aug-2009 7:05", "2009-08-09 07:05:00"),
        ("August 9, 2009", "2009-08-09 00:00:00"),
        ("9.8.2009", "2009-08-09 00:00:00"),
        ("20090809", "2009-08-09 00:00:00"),
        *(
            (bad, None)
            for bad in ("8/9/2009", "2009-02-30", "0001-01-01T00:00:00+01:00", "40034", "")
        ),
    ],
)
def test_a_time_is_read_only_if_it_is_clear(written, read):
    moment = parse_moment(written)
    assert (moment and written_moment(moment)) == read


@pytest.mark.parametrize(
    ("path", "instrument", "time"),
    [
        ("runs/ecoli/Ecoli_MS2_small.mzML.gz", "LTQ Orbitrap XL (01579B)", "2010-02-22 16:21:17"),
        ("runs/bsa/BSA1.mzML.gz", "LTQ Orbitrap XL", "2009-08-09 22:32:31"),
        (
            "formats/mzml/example.mzML.gz",
            "Q Exactive (Exactive Series slot 0244)",
            "2013-09-10 10:31:08",
        ),
        ("formats/mzml/MS3_TMT11_Mouse_snip.mzML.gz", None, None),
        ("formats/mzxml/microscans.mzXML", "Q Exactive", None),
    ],
)
def test_real_files_give_their_instrument_and_time(path, instrument, time):
    format = FORMATS["mzxml" if "mzXML" in path else "mzml"]
    found = format.read_acquisition(Source(real_data(path)))
    assert found.instrument == instrument
    assert (found.acquired_at and written_moment(found.acquired_at)) == time
