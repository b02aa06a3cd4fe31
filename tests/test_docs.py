import json
import re

import typer
from support.needs import ROOT

from peptarium.workflows._settings import nested_model
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium_cli._main import build_app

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


def commands(group, path=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


def test_every_command_and_option_is_documented():
    text = (ROOT / "docs/commands.md").read_text()
    for name, command in commands(typer.main.get_command(build_app())):
        options = [flag for param in command.params for flag in param.opts if flag.startswith("--")]
        assert [word for word in (f"`{name}", *options) if word not in text] == []


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.+)", (page.parent / target).read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
