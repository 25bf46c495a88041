"""Alembic's entry point. Migrations run in the transaction of the connection handed in."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
