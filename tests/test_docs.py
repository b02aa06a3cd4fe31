import json
import re

import typer
from support.needs import ROOT

from peptarium.methods.msplus._settings import MsPlusSettings
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium_cli._main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_setting_is_documented_with_its_default():
    text = (ROOT / "docs/settings.md").read_text()
    assert [n for n in AnalysisSettings.model_fields if f"`{n}`" not in text] == ["msplus"]
    for name, field in MsPlusSettings.model_fields.items():
        (row,) = (line for line in text.splitlines() if f"`msplus.{name}`" in line)
        assert f"`{json.dumps(field.default, separators=(',', ':'))}`" in row


def commands(group, path=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


def test_every_command_and_option_is_documented():
    text = (ROOT / "docs/commands.md").read_text()
    for name, command in commands(typer.main.get_command(app)):
        options = [flag for param in command.params for flag in param.opts if flag.startswith("--")]
        assert [word for word in (f"`{name}", *options) if word not in text] == []


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.+)", (page.parent / target).read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
