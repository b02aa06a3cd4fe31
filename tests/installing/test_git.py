from support.installing import installed_demo_page
from support.needs import ROOT, missing, program


def test_an_install_from_git_runs_the_demo(tmp_path):
    program("git")
    if not (ROOT / ".git").exists():
        missing("needs a git checkout")
    page, static_files = installed_demo_page(f"git+{ROOT.as_uri()}", tmp_path)
    assert "Simulated data" in page
    assert any("Bootstrap" in text for text in static_files)
