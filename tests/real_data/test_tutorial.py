"""The tutorial's commands as it writes them, and all that it quotes of their output."""

import contextlib
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from support.commands import reader_of
from support.manual import FENCED, fenced_lines, shell_commands
from support.needs import ROOT, real_data

_, DATA_SECTION, *SECTIONS = (ROOT / "docs/tutorial.md").read_text().split("\n## ")
_NUMBER = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*%?")


class Followed(NamedTuple):
    folder: Path
    printed: dict[str, str]
    pages: dict[str, str]


def spaced_once(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def followed(shared_site, tmp_path_factory):
    """Each section's output, and each page as it is when the tutorial names it."""
    done = Followed(tmp_path_factory.mktemp("tutorial"), {}, {})
    (done.folder / "bsa").mkdir()
    for name in re.findall(r"`([\w.]+\.gz)`", DATA_SECTION):
        (done.folder / "bsa" / name).symlink_to(real_data(f"runs/bsa/{name}"))
    with contextlib.chdir(done.folder), contextlib.ExitStack() as servers:
        for section in SECTIONS:
            done.printed[section] = ""
            for program, *arguments in shell_commands(section):
                assert program == "peptarium"
                if arguments[0] == "serve":
                    fetch = reader_of(servers.enter_context(shared_site.serving(*arguments)))
                    continue
                finished = shared_site.run(*arguments)
                assert finished.code == 0, f"{shlex.join(arguments)}: {finished.err}"
                done.printed[section] += f"{finished.out}\n{finished.err}\n"
            for path in re.findall(r"`(/[^`]+)`", section):
                done.pages[path] = fetch(path)
    return done


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.partition("\n")[0])
def test_a_section_quotes_what_its_commands_print(followed, section):
    printed = spaced_once(followed.printed[section])
    for line in fenced_lines(section, "text"):
        assert spaced_once(line) in printed
    prose = re.sub(r"`[^`]*`", "", FENCED.sub("", section))
    assert set(_NUMBER.findall(prose)) <= set(_NUMBER.findall(printed))


def test_the_pages_and_files_are_those_that_it_describes(followed):
    assert "P02769|ALBU_BOVIN" in followed.pages["/analyses/2/proteins/1"]
    assert "7.22%" in followed.pages["/analyses/2/psms?charge=2"]
    assert "BSA2" in followed.pages["/runs/2"]
    assert len((followed.folder / "doubly-charged.tsv").read_text().splitlines()) == 1 + 97
    assert "BEGIN IONS" in (followed.folder / "cleaned/BSA1.kept.mgf").read_text()
    assert "Serum albumin" in (followed.folder / "report.html").read_text()


def test_the_background_filter_spares_albumin(followed):
    (printed,) = (text for part, text in followed.printed.items() if part.startswith("Clean"))
    assert "TRYP_PIG" in printed
    assert "ALBU_BOVIN" not in printed
