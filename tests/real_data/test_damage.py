"""Cut and damaged copies of real files may fail only with our own error."""

import gzip
import random
import re
from contextlib import suppress

import pytest
from support.manifest import manifest_rows
from support.needs import real_data

from peptarium._errors import InputError
from peptarium.formats._catalogue import detect
from peptarium.formats._source import Source
from peptarium.workflows._inspect import inspect_file

_LARGEST_BYTES = 60_000
_ODD_VALUES = [
    b"",
    b"-1",
    b"0",
    b"nan",
    b"inf",
    b"1e999",
    b"1e308",
    b"99999999999",
    b"%00",
    b"\xff",
]
_NUMBER = re.compile(rb"\d+\.?\d*")


def content_of(row):
    data = real_data(f"formats/{row['path']}").read_bytes()
    return gzip.decompress(data) if row["path"].endswith(".gz") else data


def samples():
    """Each format's smallest file with some content. A large table or text gives its start."""
    smallest = {}
    for row in sorted(manifest_rows(), key=lambda row: int(row["bytes_uncompressed"])):
        if row["spot_check"] and "peptide=?" not in row["spot_check"]:
            name = detect(Source(real_data(f"formats/{row['path']}"))).format
            smallest.setdefault(name, row)
    for name, row in smallest.items():
        data = content_of(row)
        if len(data) > _LARGEST_BYTES and name not in ("mascot_dat", "xtandem"):
            data = data[: data.rindex(b"\n", 0, _LARGEST_BYTES // 3) + 1]
        yield row["path"].rpartition("/")[2].removesuffix(".gz"), data


def damaged(data, rng):
    at, other = rng.randrange(len(data)), rng.randrange(len(data))
    lines = data.split(b"\n")
    line = rng.randrange(len(lines))
    number = rng.choice(list(_NUMBER.finditer(data)))
    return rng.choice(
        [
            data[:at],
            data[at:],
            data[:at] + data[at + rng.randrange(1, 200) :],
            data[:at] + rng.randbytes(rng.randrange(1, 9)) + data[at + 4 :],
            data[:at] + data[other : other + 100] + data[at:],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join(lines[: line + 1] + lines[line:]),
            gzip.compress(data, 1)[: at // 4],
            *(
                data[: number.start()] + value + data[number.end() :]
                for value in rng.sample(_ODD_VALUES, 6)
            ),
        ]
    )


@pytest.fixture(scope="module")
def originals():
    return dict(samples())


def test_readers_fail_only_with_our_own_error(originals, subtests, tmp_path):
    assert len(originals) >= 23
    for name, data in originals.items():
        path, rng, refused = tmp_path / name, random.Random(name), 60
        with subtests.test(name):
            path.write_bytes(data)
            assert inspect_file(path)
            for _ in range(60):
                path.write_bytes(damaged(data, rng))
                with suppress(InputError):
                    inspect_file(path)
                    refused -= 1
            assert refused


def test_an_import_of_a_damaged_file_is_whole_or_absent(originals, subtests, shared_site, tmp_path):
    for name, data in originals.items():
        path, rng = tmp_path / name, random.Random(f"import {name}")
        with subtests.test(name):
            for attempt in range(4):
                path.write_bytes(damaged(data, rng))
                project = f"{name} {attempt}"
                finished = shared_site.run("import", path, "--project", project)
                stored = shared_site.sql("SELECT id FROM project WHERE name = :name", name=project)
                assert (finished.code, len(stored)) in ((0, 1), (2, 0)), finished.err
                assert finished.code == 0 or name in finished.err
