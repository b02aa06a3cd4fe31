"""What some tests need from outside the project. Without it they skip, or fail under CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PEPTARIUM_TEST_DATA", ROOT.parent / "shared" / "data"))


def missing(message):
    if os.environ.get("CI"):
        pytest.fail(message, pytrace=False)
    pytest.skip(message)


def real_data(relative):
    if not (DATA / relative).exists():
        missing(f"needs {relative} in ../shared/data, or in the folder PEPTARIUM_TEST_DATA names")
    return DATA / relative


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        missing(f"needs {names[0]} on the PATH")
    return found
