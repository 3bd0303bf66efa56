"""The triggers that let the daemon see writes by plain SQL.

SQLite drops a table's triggers when a batch migration rebuilds it: such a migration must create them again.
"""

from alembic import op

_FEEDBACK_COLUMNS = ("status", "started_at", "finished_at", "done_minutes", "machine_id")


def count_changes(*tables: str) -> None:
    """Makes every write to these tables raise the data version."""
    if _is_sqlite():
        for table in tables:
            for event in ("insert", "update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_count_{event} AFTER {event} ON {table} "
                    "BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END"
                )
        return
    # A new row each time, since updating one would make all writers wait for each other.
    _create_function("dueline_count_change", "INSERT INTO data_version (changes) VALUES (1)")
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_count AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION dueline_count_change()"
        )


def queue_job_feedback() -> None:
    """Notes in `job_feedback` each job that is or was running or done, when its feedback columns change."""
    differs = "IS NOT" if _is_sqlite() else "IS DISTINCT FROM"
    changed = " OR ".join(f"OLD.{column} {differs} NEW.{column}" for column in _FEEDBACK_COLUMNS)
    begun = "status IN ('running', 'done')"
    for event, condition, values in (
        ("insert", f"NEW.{begun}", "NEW.id, TRUE"),
        ("update", f"(OLD.{begun} OR NEW.{begun}) AND ({changed})", "NEW.id, FALSE"),
        ("delete", "OLD.status = 'running'", "OLD.id, FALSE"),
    ):
        statement = f"INSERT INTO job_feedback (job_id, inserted) VALUES ({values})"
        trigger = f"CREATE TRIGGER job_feedback_{event} AFTER {event} ON job FOR EACH ROW WHEN ({condition})"
        if _is_sqlite():
            op.execute(f"{trigger} BEGIN {statement}; END")
        else:
            _create_function(f"dueline_job_{event}", statement)
            op.execute(f"{trigger} EXECUTE FUNCTION dueline_job_{event}()")


def _create_function(name: str, statement: str) -> None:
    # It runs with its owner's rights, so that an ERP's role needs rights on the documented tables alone.
    schema = op.get_bind().exec_driver_sql("SELECT quote_ident(current_schema())").scalar()
    op.execute(
        f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER "
        f"SET search_path = {schema}, pg_temp AS $$ BEGIN {statement}; RETURN NULL; END $$"
    )


def _is_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"
