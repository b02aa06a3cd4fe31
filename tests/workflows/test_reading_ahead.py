"""Files that other processes read are stored as if they had been read in turn."""

import psutil
import pytest
from support.keeping import exports

from peptarium.workflows.importing import _reading_ahead


@pytest.fixture
def read_here(monkeypatch):
    """Makes every file large enough to be read ahead, and lists those that are not."""
    names, read_parts = [], _reading_ahead.read_parts

    def recorded(format, source):
        names.append(source.path.name)
        return read_parts(format, source)

    monkeypatch.setattr(_reading_ahead, "LEAST_BYTES", 0)
    monkeypatch.setattr(_reading_ahead, "usable_cores", lambda: 2)
    monkeypatch.setattr(_reading_ahead, "read_parts", recorded)
    return names


def readers():
    children = psutil.Process().children()
    return [child for child in children if _reading_ahead.__name__ in child.cmdline()]


def test_the_result_is_the_same(site, new_site, study, request):
    files = study.mgf(), study.pepxml(), study.xtandem(), study.fasta()
    in_turn = exports(site, site.analyze(*files)), site.contents()
    read_here = request.getfixturevalue("read_here")
    with new_site() as other:
        assert (exports(other, other.analyze(*files)), other.contents()) == in_turn
    assert read_here == [files[0].name]
    assert not readers()


def test_a_damaged_file_fails_the_whole_import_and_stops_the_readers(site, study, read_here):
    files = study.mgf(), study.pepxml(), study.xtandem()
    files[1].write_text(files[1].read_text()[:-500])
    before = site.contents()
    assert f"{files[1].name}, line" in site.error("import", *files, "--project", "p")
    assert site.contents() == before
    assert not readers()
