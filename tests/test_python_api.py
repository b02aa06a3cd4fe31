import os
import re
import subprocess
import sys
import warnings
from unittest import mock

import pandas as pd
import pytest
from support.needs import ROOT
from support.studies import Study

import peptarium

MANUAL = (ROOT / "docs/python.md").read_text()
pytestmark = pytest.mark.filterwarnings("ignore::peptarium.PeptariumWarning")


@pytest.fixture(scope="module")
def archive(shared_site, tmp_path_factory):
    """Analysis 1 has everything. Analysis 2 has no spectra, FASTA or decoys."""
    study = Study.typical(tmp_path_factory.mktemp("study"))
    study.fasta(), study.mgf(), study.pepxml(), study.xtandem()
    shared_site.json("analyze", study.folder, "--project", "liver")
    bare = Study.typical(tmp_path_factory.mktemp("bare"), decoys=0, targets=5)
    shared_site.json("analyze", bare.pepxml(), "--project", "bare")
    with mock.patch.dict(os.environ, shared_site.variables), peptarium.open_archive() as archive:
        yield archive


def test_the_examples_run(archive):
    names = {}
    with warnings.catch_warnings():
        for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
            exec(example, names)
        with pytest.raises(peptarium.PeptariumWarning, match="not estimable"):
            archive.psms(2)
    best = names["psms"].iloc[0]
    assert list(names["peaks"]["mz"]) == pytest.approx([200.5, 300.25, best["precursor_mz"] + 50])


def test_the_lists_have_the_documented_columns(archive):
    for name, arguments in (("projects", ()), ("runs", ["liver"]), ("analyses", ["liver"])):
        (line,) = (line for line in MANUAL.splitlines() if line.startswith(f"| `{name}("))
        assert list(getattr(archive, name)(*arguments)) == re.findall(r"`(\w+)`", line)
    assert list(archive.projects()["name"]) == ["bare", "liver"]
    assert list(archive.analyses("liver")["psms"]) == [len(archive.psms(1))] == [120]


@pytest.mark.parametrize("table", ["psms", "peptides", "proteins"])
@pytest.mark.parametrize(("analysis", "fdr"), [(1, 0.05), (2, 1), (2, 0.01)])
def test_tables_equal_the_exports(shared_site, archive, tmp_path, table, analysis, fdr):
    out = tmp_path / "table.csv"
    shared_site.json("export", table, "--analysis", analysis, "--fdr", fdr, "--out", out)
    frame = getattr(archive, table)(analysis, fdr=fdr)
    assert frame.to_csv(index=False) == out.read_text()
    assert frame.empty or pd.api.types.is_float_dtype(frame["q_value"])


def test_a_warning_points_at_its_caller(archive):
    with pytest.warns(peptarium.PeptariumWarning) as caught:
        assert archive.psms(1, fdr=0.001, usi=True).empty
    ours = caught.pop(peptarium.PeptariumWarning)
    assert "Nothing passes at 0.1% FDR" in str(ours.message)
    assert ours.filename == __file__


def test_bad_input_says_what_is_wrong(archive):
    for call, said in (
        (lambda: archive.runs("kidney"), "no project"),
        (lambda: archive.psms(99), "no analysis 99"),
        (lambda: archive.psms(1, fdr=0), "fdr"),
        (lambda: archive.psms(1, fdr=5), "fdr"),
        (lambda: archive.peaks("mzspec:USI000000:sample:scan:11"), "no spectrum"),
        (lambda: archive.peaks(archive.psms(2, fdr=1, usi=True)["usi"][0]), "spectra are imported"),
    ):
        with pytest.raises(peptarium.PeptariumError, match=said):
            call()


def test_importing_the_package_loads_nothing_heavy():
    script = "import peptarium, sys; print({'pandas', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
