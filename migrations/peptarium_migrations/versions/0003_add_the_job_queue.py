"""Add the job queue: Procrastinate's tables, in a schema of their own."""

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    driver = op.get_bind().connection.driver_connection
    assert driver is not None
    (path,) = driver.execute("SHOW search_path").fetchone()
    driver.execute("CREATE SCHEMA procrastinate; SET LOCAL search_path = procrastinate")
    # This is the schema of the Procrastinate series that pyproject.toml pins.
    driver.execute(SchemaManager.get_schema())
    driver.execute("SELECT set_config('search_path', %s, true)", [path])
