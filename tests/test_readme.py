"""The README's commands, run by a shell in the checkout with their placeholders filled in."""

import contextlib
import os
import re
import runpy
import shlex
import subprocess
import urllib.request

import pytest
from support.manual import fenced_lines
from support.needs import ROOT, missing

DEMO, ANALYZE, TEST = fenced_lines((ROOT / "README.md").read_text(), "sh")


@pytest.fixture(autouse=True)
def _installed_checkout():
    """Otherwise the scripts would install anew the environment that these tests may run in."""
    script = runpy.run_path(str(ROOT / "scripts/_environment.py"))
    stamp = script["ENVIRONMENT"] / "installed"
    if not stamp.exists() or stamp.read_text() != f"{script['fingerprint']()} dev":
        missing("needs the .venv that scripts/test makes")


@contextlib.contextmanager
def started(line, variables):
    headless = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    headless.pop("BROWSER", None)
    with subprocess.Popen(
        f"exec {line}",
        shell=True,
        cwd=ROOT,
        env=headless | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def page_opened_by(line, site):
    printed = ""
    with started(line, site.variables) as process:
        while not (link := re.search(r"http://127\.0\.0\.1:\S+", printed)):
            printed += (more := process.stdout.readline())
            assert more, printed
        opener = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())
        with opener.open(link[0]) as response:
            return response.read().decode()


def test_the_demo_opens_its_report(demo):
    site, result = demo
    page = page_opened_by(DEMO, site)
    assert "Simulated data" in page
    assert f"{result['psms']:,}" in page


def test_a_folder_becomes_a_report(site, study):
    study.mgf(), study.pepxml(), study.fasta()
    line = ANALYZE.replace("NAME", "liver").replace("FOLDER", shlex.quote(str(study.folder)))
    page = page_opened_by(line, site)
    assert "Analysis 1" in page
    assert site.export("proteins", {"analysis": 1})


def test_the_tests_are_collected():
    """One file, and not run: this test would start itself."""
    with started(TEST, {"PYTEST_ADDOPTS": "--collect-only -q tests/test_readme.py"}) as process:
        printed = process.stdout.read()
        assert process.wait() == 0, printed
    assert "test_the_tests_are_collected" in printed
