import json
import re
import runpy

import pytest
import typer
from support.manual import FENCED, PAGES, shell_commands
from support.needs import ROOT

from peptarium.workflows._settings import nested_model
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium_cli._main import build_app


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
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.+)", FENCED.sub("", linked.read_text()))
                anchors = [heading.lower().replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name}: {target}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert [page.name for page in others if f"(docs/{page.name})" not in readme.read_text()] == []


def test_the_pages_that_the_source_names_exist():
    sources = [
        path
        for folder in ("platform", "cli", "templates", "benchmarks", "scripts")
        for pattern in ("*.py", "*.html")
        for path in (ROOT / folder).rglob(pattern)
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w-]+\.md", path.read_text())}
    assert "docs/settings.md" in named
    assert [name for name in named if not (ROOT / name).exists()] == []


@pytest.fixture(scope="module")
def command_line():
    return typer.main.get_command(build_app())


def chosen(command, words):
    while hasattr(command, "commands"):
        assert words[0] in command.commands
        command, words = command.commands[words[0]], words[1:]
    return command, words


def test_every_example_parses(command_line):
    examples = [
        words[words.index("peptarium") + 1 :]
        for page in PAGES
        if page.name != "command-reference.md"
        for words in shell_commands(page.read_text())
        if next((word for word in words if "=" not in word), None) == "peptarium"
    ]
    assert len(examples) > 50
    for example in examples:
        command, arguments = chosen(command_line, example)
        command.make_context(" ".join(example), arguments)


def test_commands_in_running_text_have_the_options_named(command_line):
    """These hold placeholders and omit arguments, so only the names can be checked."""
    spans = [
        span.split()
        for page in PAGES
        for span in re.findall(r"`peptarium ([a-z][^`]*)`", FENCED.sub("", page.read_text()))
    ]
    assert len(spans) > 10
    for span in spans:
        command, words = chosen(command_line, span)
        known = {name for option in command.params for name in option.opts + option.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known, span
