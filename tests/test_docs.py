import json
import re
import runpy

from support.needs import ROOT

from peptarium.workflows._settings import nested_model
from peptarium.workflows.analysis._settings import AnalysisSettings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_setting_is_documented_with_its_default():
    text = (ROOT / "docs/settings.md").read_text()
    for group, outer in AnalysisSettings.model_fields.items():
        if (model := nested_model(outer)) is None:
            assert f"`{group}`" in text
            continue
        for name, field in model.model_fields.items():
            (row,) = (
                line
                for line in text.splitlines()
                if line.startswith("|") and f"`{group}.{name}`" in line.split("|")[1]
            )
            default = json.dumps(field.default, separators=(",", ":")).strip('"')
            assert (f"`{default}`" if field.default != () else "none") in row.split("|")[2]


def test_the_command_reference_is_current_and_explains_every_argument():
    script = runpy.run_path(str(ROOT / "scripts/write_command_reference.py"))
    stored = script["PAGE"].read_text()
    assert stored == script["reference"](), "run scripts/write_command_reference.py"
    unexplained = [
        f"{name}: {parameter.name}"
        for name, command in script["commands"]()
        for parameter in command.params
        if not parameter.help
    ]
    assert unexplained == []


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.+)", (page.parent / target).read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
