import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store import _bulk
from peptarium.store._all_tables import TABLES
from peptarium.store._bulk import among, copy_frame, read_columns, read_frame
from peptarium.store.analyses import _analyses

TABLE = sa.Table(
    "every_type",
    sa.MetaData(),
    sa.Column("id", sa.BigInteger),
    sa.Column("small", sa.SmallInteger),
    sa.Column("whole", sa.Integer),
    sa.Column("real", sa.Double),
    sa.Column("flag", sa.Boolean),
    sa.Column("name", sa.Text),
    sa.Column("names", ARRAY(sa.Text)),
    sa.Column("numbers", ARRAY(sa.Integer)),
    sa.Column("details", JSONB),
    prefixes=["TEMPORARY"],
)
ROWS = [
    (-5, 7, 2**31 - 1, -math.inf, True, "β'%s\t\\N", ["a", "é"], [1, 2], {"comet": 1e-300}),
    (1, None, None, None, None, None, None, None, None),
    (2**62 + 1, -1, 0, 0.1, False, "", [], [], {}),
]
PLAIN = sa.select(*TABLE.c["id", "small", "whole", "real", "flag", "name"])


@pytest.fixture
def connection(shared_site):
    with shared_site.archive() as archive, archive.transaction() as transaction:
        TABLE.create(transaction.connection)
        yield transaction.connection
        transaction.connection.rollback()


def store(connection, rows):
    copy_frame(connection, TABLE, pd.DataFrame(rows, columns=TABLE.c.keys()))


@pytest.mark.parametrize("rows", [ROWS, ROWS[1:2], []], ids=["mixed", "nulls", "none"])
def test_frames_are_stored_and_read_as_they_are(connection, monkeypatch, rows):
    monkeypatch.setattr(_bulk, "_FRAME_SLICE", 2)
    store(connection, rows)
    assert connection.execute(TABLE.select().order_by(TABLE.c.id)).all() == rows
    statement = PLAIN.order_by(TABLE.c.id.desc())
    expected = read_frame(connection, statement)
    pd.testing.assert_frame_equal(read_columns(connection, statement), expected, check_exact=True)


def test_large_integers_beside_nulls_keep_every_digit(connection):
    for kind in (object, "Int64"):
        copy_frame(connection, TABLE, pd.DataFrame({"id": [2**62 + 1, None]}, dtype=kind))
    assert connection.scalars(sa.select(TABLE.c.id)).all() == [2**62 + 1, None] * 2


@pytest.mark.parametrize(("ids", "found"), [(np.array([1, -5, 9]), [-5, 1]), ([], [])])
def test_rows_are_chosen_by_id(connection, ids, found):
    store(connection, ROWS)
    statement = PLAIN.where(among(TABLE.c.id, ids)).order_by(TABLE.c.id)
    assert read_columns(connection, statement)["id"].tolist() == found


@pytest.mark.parametrize("value", [2**31, 1.5, math.inf])
def test_a_number_that_its_column_cannot_hold_is_refused(connection, value):
    with pytest.raises(_bulk.UNSTORABLE_VALUE, match="whole cannot be"):
        copy_frame(connection, TABLE, pd.DataFrame({"whole": [1, value]}))


def orphans(site):
    """By reference that the database does not check, the rows that break it."""
    counts = {}
    with site.archive() as archive, archive.reading() as connection:
        for table in TABLES:
            for key in (k for k in table.foreign_key_constraints if "unchecked" in k.info):
                found = sa.exists().where(*(part.parent == part.column for part in key.elements))
                broken = sa.select(sa.func.count()).select_from(table).where(~found)
                known = (column.is_not(None) for column in key.columns)
                counts[key.name] = connection.scalar(broken.where(*known))
    assert counts
    return {name: count for name, count in counts.items() if count}


def test_purging_leaves_no_orphans_and_takes_nothing_else(site, study):
    site.analyze(study.pepxml(), study.fasta())
    tables = ["analysis_psm", "analysis_hit", "analysis_peptide", "group_peptide"]
    tables += ["indexed_peptide", "peptide_location"]

    def sizes():
        return [site.sql(f"SELECT count(*) FROM {table}")[0][0] for table in tables]

    of_one = sizes()
    assert all(of_one)
    site.analyze()
    for kind, name, left in (("--analysis", 1, of_one), ("--project", "test", [0] * 6)):
        site.json("bin", "add", kind, name), site.json("bin", "purge", kind, name)
        assert orphans(site) == {}
        assert sizes() == left


def test_an_analysis_whose_rows_do_not_fit_together_is_not_stored(site, study, monkeypatch):
    add_analysis = _analyses.add_analysis

    def without_a_peptide(connection, rows, *arguments, **values):
        damaged = replace(rows, peptides=rows.peptides[1:])
        with pytest.raises(ValueError, match="names a row that analysis_peptide lacks"):
            add_analysis(connection, damaged, *arguments, **values)
        return add_analysis(connection, rows, *arguments, **values)

    monkeypatch.setattr(_analyses, "add_analysis", without_a_peptide)
    site.analyze(study.pepxml())
    assert site.sql("SELECT count(*) FROM analysis") == [(1,)]
