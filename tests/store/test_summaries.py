"""The stored summaries against plain counting, and what is remembered of them."""

import math
import random
from collections import Counter
from dataclasses import astuple, replace
from typing import get_args

import pytest
import sqlalchemy as sa
from support.studies import Study

from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import ordered
from peptarium.store.analyses import _analysis_tables as tables
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import LISTINGS
from peptarium.store.analyses._row_filters import Filters, Show
from peptarium.store.summaries import _summary_tables
from peptarium.store.summaries._fdr_steps import LEVELS, fdr_curve
from peptarium.store.summaries._summary_filling import TALLIES, add_summaries
from peptarium.store.summaries._totals import number_range, total_rows

Q_VALUES = [0.0, 0.00991, 0.00995, 0.01, 0.05, 0.3, 1.0, None]
FDRS = [0.001, 0.01, 0.04, 0.3, 0.999, 1.0]
MADE, DRAWN = range(1, 5), range(5, 13)


def draw_analysis(connection, seed):
    """Rows in no order at all, with ties in every column."""
    rng = random.Random(seed)
    q_values = rng.sample(Q_VALUES, rng.randint(1, len(Q_VALUES)))
    analysis = connection.execute(tables.analysis.select().limit(1)).one()._asdict()
    analysis |= {"id": seed, "fdr": rng.choice(FDRS)}
    connection.execute(tables.analysis.insert().values(analysis))

    def add(table, count, **columns):
        like = connection.execute(table.select().limit(1)).one()._asdict() | {"analysis_id": seed}
        rows = [
            like
            | {"number": number, "score": rng.randint(0, 9) / 3, "is_decoy": rng.random() < 0.3}
            | {"q_value": rng.choice(q_values)}
            | {name: rng.choice(values) for name, values in columns.items()}
            for number in range(1, count + 1)
        ]
        for row in rows:
            if not row.get("passed", True):
                row |= {"peptide_number": None, "q_value": None}
        connection.execute(table.insert(), rows)

    add(tables.analysis_peptide, 12)
    add(tables.protein_group, 6, swap_of=[None, None, None, 1])
    add(
        tables.analysis_psm,
        40,
        passed=[True, True, False],
        peptide_number=range(1, 13),
        charge=[-2, 0, 1, 2, 4],
    )
    links = [
        (seed, group, peptide, rng.random() < 0.5, rng.randint(0, 9))
        for group in range(1, 7)
        for peptide in rng.sample(range(1, 13), 3)
    ]
    connection.execute(tables.group_peptide.insert().values(links))
    add_summaries(connection, seed)


@pytest.fixture(scope="module")
def connection(shared_site, tmp_path_factory):
    study = Study.typical(tmp_path_factory.mktemp("study"))
    study.fasta(), study.pepxml(), study.xtandem()
    shared_site.analyze(study.folder, "--method", "msplus", "--fdr", "0.05")
    shared_site.analyze(study.folder, "--method", "engine:comet", "--entrapment", "P0_1")
    shared_site.analyze(study.folder, "--method", "engine:xtandem", "--fdr", "0.001")
    bare = Study.typical(tmp_path_factory.mktemp("bare"), decoys=0, targets=5)
    shared_site.json("analyze", bare.pepxml(), "--project", "bare")
    with shared_site.archive() as archive, archive.reading() as connection:
        for seed in DRAWN:
            draw_analysis(connection, seed)
        yield connection


def rows_of(connection, table, analysis_id):
    return connection.execute(table.select().where(table.c.analysis_id == analysis_id)).all()


def own_cut(connection, analysis_id):
    (cut,) = (c for c in Cut.stored(connection, [analysis_id])[analysis_id].values() if c.is_own)
    return cut


def passing(rows, fdr):
    return [row for row in rows if fdr >= 1 or (row.q_value is not None and row.q_value <= fdr)]


def level(rows, accepted):
    targets = [row for row in accepted if not row.is_decoy]
    return (
        len(targets),
        len(accepted) - len(targets),
        max((row.number for row in accepted), default=0),
        min((row.score for row in targets), default=None),
        max({row.q_value for row in targets} - {None}, default=None),
        min({row.q_value for row in rows if not row.is_decoy} - {None}, default=None),
    )


@pytest.mark.parametrize("analysis_id", [*MADE, *DRAWN])
def test_a_cut_and_its_curve_are_those_of_plain_counting(connection, analysis_id):
    psms, peptides, groups = (rows_of(connection, t, analysis_id) for t in LEVELS.values())
    exact = sorted({row.q_value for row in psms} - {None, 0})[:3]
    for fdr in [*FDRS, *exact, *(math.nextafter(q_value, 0) for q_value in exact)]:
        cut = Cut.at(connection, analysis_id, fdr)
        assert astuple(cut.psms) == level(psms, passing([p for p in psms if p.passed], fdr))
        assert astuple(cut.peptides) == level(peptides, passing(peptides, fdr))
        evidence = (cut.peptides if cut.peptides.targets else cut.psms).lowest_score
        counted = [
            g for g in groups if not g.swap_of and evidence is not None and g.score >= evidence
        ]
        applies = any(not group.is_decoy for group in passing(counted, fdr))
        assert (cut.evidence_score, cut.group_fdr_applies) == (evidence, applies)
        assert astuple(cut.groups) == level(groups, passing(counted, fdr if applies else 1))
    for name, rows in zip(LEVELS, (psms, peptides, groups), strict=True):
        q_values = sorted(row.q_value for row in passing(rows, 0.3) if not row.is_decoy)
        steps = {math.ceil(q * 10000): (q, targets) for targets, q in enumerate(q_values, 1)}
        assert fdr_curve(connection, name, analysis_id, 0.3) == list(steps.values())


@pytest.mark.parametrize("analysis_id", [*MADE, *DRAWN])
def test_what_is_stored_is_what_another_fdr_would_count(connection, analysis_id):
    cut = own_cut(connection, analysis_id)
    assert len(rows_of(connection, _summary_tables.analysis_tally, analysis_id)) == len(TALLIES)
    for tally in TALLIES:
        assert tally(connection, cut) == tally.count(connection, replace(cut, is_own=False))
    accepted = passing(rows_of(connection, tables.analysis_psm, analysis_id), cut.fdr)
    for table in ("proteins", "peptides"):
        stored, counted, some = (
            connection.execute(ordered(LISTINGS[table](replace(cut, is_own=is_own), rows))).all()
            for is_own, rows in ((True, Filters("all")), (False, Filters("all")), (False, [2, 3]))
        )
        assert stored == counted
        assert some == stored[1:3]
    spectra = Counter(row.peptide_number for row in accepted if row.passed)
    assert {row.number: row.psms for row in stored if row.psms} == spectra


@pytest.mark.parametrize("analysis_id", [1, 4, *DRAWN[:3]])
def test_totals_and_ranges_leave_out_no_row(connection, analysis_id):
    cut = Cut.at(connection, analysis_id, random.Random(analysis_id).choice(FDRS[1:]))
    for table, listing in LISTINGS.items():
        for show in get_args(Show):
            numbers = listing(cut, Filters(show)).with_only_columns(LEVELS[table].c.number)
            shown = set(connection.scalars(numbers))
            assert total_rows(connection, cut, table, Filters(show)) == len(shown)
            assert set(connection.scalars(numbers.where(number_range(cut, table, show)))) == shown


def test_summaries_go_with_their_analysis(connection):
    derived = [table for table in vars(_summary_tables).values() if isinstance(table, sa.Table)]
    assert all(rows_of(connection, table, 1) for table in derived)
    with connection.begin_nested() as attempt:
        connection.execute(tables.analysis.delete().where(tables.analysis.c.id == 1))
        assert not any(rows_of(connection, table, 1) for table in derived)
        assert all(rows_of(connection, table, 2) for table in derived)
        attempt.rollback()


def test_an_answer_is_remembered_only_for_its_own_result_and_archive(connection, shared_site):
    asked = []

    @remembered(most=2)
    def answer(_, stamp):
        asked.append(stamp)
        return len(asked)

    stamp = own_cut(connection, 1).stamp
    restored = Stamp(1, own_cut(connection, 2).stamp.created_at)
    with connection.engine.connect() as same, shared_site.archive() as archive:
        assert [answer(connection, stamp), answer(same, stamp), answer(same, restored)] == [1, 1, 2]
        with archive.reading() as other:
            assert answer(other, stamp) == 3
        assert answer(same, stamp) == 4
