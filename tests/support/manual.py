"""Reading the commands and the quoted output in the manual's pages."""

import re
import shlex

from support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def fenced_lines(text, language):
    blocks = (block for kind, block in FENCED.findall(text) if kind == language)
    return [line for block in blocks for line in block.replace("\\\n", " ").splitlines() if line]


def shell_commands(text):
    return [words for line in fenced_lines(text, "sh") if (words := shlex.split(line, True))]
