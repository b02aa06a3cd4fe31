import subprocess
import sys

from support.installing import installed_demo_page
from support.needs import ROOT


def test_a_wheel_runs_the_demo(tmp_path):
    # The wheel is built from the source distribution, so both are checked.
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    page, static_files = installed_demo_page(wheel, tmp_path)
    assert "Simulated data" in page
    assert any("plotly.js" in text for text in static_files)
