"""Alembic's entry point. It runs in the caller's connection and transaction."""

from alembic import context

attributes = context.config.attributes
context.configure(connection=attributes["connection"], **attributes.get("comparison", {}))
with context.begin_transaction():
    context.run_migrations()
