import random

import pytest
import sqlalchemy as sa

from peptarium.store._paging import Landmark, read_page
from peptarium.store._rows import ordered

ROWS = 23
# Each with ties and missing values. A real does not survive the way through a Python float.
CHOICES = {
    "score": (sa.REAL, [0.1, 0.7, float("nan"), float("-inf"), None]),
    "name": (sa.Text, ["a", "B", "b", "", None]),
    "proteins": (sa.ARRAY(sa.Text), [["P1"], ["P1", "P2"], [], None]),
    "flag": (sa.Boolean, [True, False, None]),
    "nothing": (sa.Integer, [None]),
}
TABLE = sa.Table(
    "listed",
    sa.MetaData(),
    sa.Column("number", sa.BigInteger, primary_key=True),
    *(sa.Column(name, kind) for name, (kind, _) in CHOICES.items()),
    prefixes=["TEMPORARY"],
)


@pytest.fixture(scope="module")
def connection(shared_site):
    rng = random.Random(0)
    rows = [
        {"number": 2**40 + number} | {name: rng.choice(its) for name, (_, its) in CHOICES.items()}
        for number in rng.sample(range(100), ROWS)
    ]
    with shared_site.archive() as archive, archive.reading() as connection:
        TABLE.create(connection)
        connection.execute(TABLE.insert(), rows)
        yield connection


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("column", ["number", *CHOICES])
def test_a_page_is_that_of_plain_offset_from_any_landmark(connection, column, descending):
    plain = f"SELECT number FROM listed ORDER BY {column} {'DESC' * descending} NULLS LAST, number"
    numbers = connection.scalars(sa.text(plain)).all()
    listing, rng = ordered(TABLE.select(), column, descending), random.Random(1)
    assert connection.scalars(listing).all() == numbers
    for start in range(ROWS):
        wanted = range(ROWS)[start:][: rng.choice([1, 3, 7])]
        near = rng.choice([start - 1, wanted.stop, start - 3, wanted.stop + 2, start]) % ROWS
        for landmark in (None, Landmark(near, numbers[near])):
            page = read_page(connection, listing, wanted, ROWS, landmark)
            assert [row.number for row in page] == numbers[start : wanted.stop], (wanted, landmark)


@pytest.mark.parametrize(
    ("wanted", "landmark"),
    [(range(3), None), (range(20, 23), None), (range(9, 12), 8), (range(9, 12), 12)],
)
def test_the_ends_and_the_neighbours_of_a_landmark_skip_no_row(connection, wanted, landmark):
    listing, statements = ordered(TABLE.select(), "score"), []
    numbers = connection.scalars(listing).all()

    def note(_, statement, *__):
        statements.append(str(statement.compile(compile_kwargs={"literal_binds": True})))

    sa.event.listen(connection, "before_execute", note, once=True)
    read_page(connection, listing, wanted, ROWS, landmark and Landmark(landmark, numbers[landmark]))
    assert statements[0].endswith("LIMIT 3 OFFSET 0")
