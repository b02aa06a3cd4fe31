from pathlib import Path
from unittest import mock

import pytest
import sqlalchemy as sa
from support.keeping import connection_to, exports, move_to_first_schema, revision_of

from peptarium.store import _schema
from peptarium.store._schema import HEAD_REVISION
from peptarium.store.backup._layout import stored_columns
from peptarium.workflows.analysis import _analyze


def analysed_long_ago(site, study):
    with mock.patch.object(_analyze, "LATEST_REVISION", 1):
        result = site.analyze(study.mgf(), study.pepxml(), study.xtandem(), study.fasta())
    assert result["method"] == "msplus"
    expected = exports(site, result)
    move_to_first_schema(site)
    return result, expected


def test_an_embedded_archive_is_backed_up_and_migrated_once(embedded_site, study, site):
    result, expected = analysed_long_ago(embedded_site, study)
    assert "db upgrade" in embedded_site.run("doctor").out
    assert revision_of(embedded_site) == "0001"

    commands = [embedded_site.start("projects", "list") for _ in range(3)]
    messages = [command.communicate(timeout=120)[1] for command in commands]
    assert [command.returncode for command in commands] == [0, 0, 0], messages
    assert "".join(messages).count("Backing up") == 1
    assert "".join(messages).count("`peptarium qc fill-facts`") == 1
    assert embedded_site.sql("SELECT action FROM audit_event") == [("migrated",)]
    assert exports(embedded_site, result) == expected
    assert embedded_site.json("rerun", "--analysis", result["analysis"])["identical"]

    (backup,) = (embedded_site.home / "backups").iterdir()
    assert site.json("restore", backup)["schema"] == "0001"
    assert revision_of(site) == HEAD_REVISION
    assert exports(site, result) == expected


def test_an_external_archive_is_migrated_only_when_asked(site, study):
    result, expected = analysed_long_ago(site, study)
    refused = site.run("projects", "list")
    assert refused.code == 1
    assert "`peptarium db upgrade`" in refused.err
    assert site.json("backup", study.folder / "backup.zip")["schema"] == "0001"
    assert revision_of(site) == "0001"

    upgraded = site.json("db", "upgrade")
    assert upgraded["previous"] == "0001"
    assert Path(upgraded["backup"]).exists()
    assert exports(site, result) == expected
    assert site.json("db", "upgrade")["backup"] is None


def test_nothing_is_migrated_if_the_backup_fails(site):
    move_to_first_schema(site)
    (site.home / "backups" / "schema-0001.zip").mkdir(parents=True)
    failed = site.run("db", "upgrade")
    assert failed.code == 1
    assert "--no-backup" in failed.err
    assert revision_of(site) == "0001"
    site.json("db", "upgrade", "--no-backup")
    assert revision_of(site) == HEAD_REVISION


@pytest.mark.parametrize("command", [("db", "upgrade"), ("backup", "never.zip"), ("doctor",)])
def test_a_later_schema_is_left_alone(site, command):
    site.sql("UPDATE alembic_version SET version_num = '9999'")
    finished = site.run(*command)
    assert finished.code == 1
    assert "Upgrade Peptarium" in finished.out + finished.err


def test_a_backup_knows_the_tables_of_every_revision(new_site):
    with new_site("template0") as site, connection_to(site) as connection:
        for revision in sorted(_schema.known_revisions(connection)):
            _schema.migrate(connection, revision)
            tables = set(sa.inspect(connection).get_table_names())
            assert tables - stored_columns(connection).keys() == {"alembic_version"}
