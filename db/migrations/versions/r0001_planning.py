"""The plant, its jobs, what happened on the floor, and the published plans."""

import sqlalchemy as sa
from alembic import op

from dueline.db.migrations.triggers import count_changes, queue_job_feedback

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)
BIG_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_tables()
    op.execute(
        "CREATE VIEW dispatch_list AS SELECT machine_id, position, kind, job_id, start_at, end_at, due_at,"
        " setup_end_at, mode, running, overrunning, why_late, waits_for FROM dispatch_entry"
    )
    op.execute("INSERT INTO data_version (id, changes) VALUES (0, 0)")
    count_changes("plant", "calendar", "shift", "holiday", "extra_shift", "downtime", "family", "change_log")
    count_changes("machine", "maintenance_mode", "setup_time", "job", "job_duration", "job_predecessor")
    queue_job_feedback()


def _create_tables() -> None:
    op.create_table(
        "activity",
        sa.Column("id", BIG_ID, nullable=False),
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("start_at", TIME, nullable=False),
        sa.Column("end_at", TIME),
        sa.Column("job_id", sa.String()),
        sa.Column("family", sa.String()),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("done_minutes", sa.Integer(), nullable=False),
        sa.Column("progress_at", TIME),
        sa.Column("completed", sa.Boolean(), nullable=False),
        sa.Column("mode", sa.Integer()),
        sa.Column("expected_end_at", TIME),
        sa.Column("note", sa.String()),
        sa.Column("assumed", sa.Boolean(), nullable=False),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.CheckConstraint("kind IN ('job', 'stop', 'down', 'reading')", name="activity_kind"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_activity_end_at", "activity", ["end_at"])
    op.create_index("ix_activity_job_id", "activity", ["job_id"])
    op.create_index("ix_activity_settled", "activity", ["settled"])
    op.create_table("calendar", sa.Column("id", sa.String(), nullable=False), sa.PrimaryKeyConstraint("id"))
    op.create_table(
        "change_log",
        sa.Column("id", BIG_ID, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("who", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("summary", sa.String(), nullable=False),
        sa.Column("job_id", sa.String()),
        sa.Column("machine_id", sa.String()),
        sa.Column("fields", sa.JSON(), nullable=False),
        sa.Column("undo", sa.JSON(none_as_null=True)),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_change_log_at", "change_log", ["at"])
    op.create_index("ix_change_log_job_id", "change_log", ["job_id"])
    op.create_table(
        "data_version",
        sa.Column("id", BIG_ID, nullable=False),
        sa.Column("changes", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "dispatch_entry",
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("job_id", sa.String()),
        sa.Column("start_at", TIME, nullable=False),
        sa.Column("end_at", TIME, nullable=False),
        sa.Column("due_at", TIME),
        sa.Column("due_from_at", TIME),
        sa.Column("setup_end_at", TIME),
        sa.Column("mode", sa.Integer()),
        sa.Column("running", sa.Boolean(), nullable=False),
        sa.Column("overrunning", sa.Boolean(), nullable=False),
        sa.Column("frozen", sa.Boolean(), nullable=False),
        sa.Column("earliness_cost", sa.Float(), nullable=False),
        sa.Column("tardiness_cost", sa.Float(), nullable=False),
        sa.Column("could_be_on_time", sa.Boolean()),
        sa.Column("why_late", sa.String()),
        sa.Column("waits_for", sa.String()),
        sa.PrimaryKeyConstraint("machine_id", "position"),
    )
    op.create_index("ix_dispatch_entry_job_id", "dispatch_entry", ["job_id"])
    op.create_table(
        "family",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("prep_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("tools", sa.JSON(), server_default="{}", nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "job",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("machine_id", sa.String()),
        sa.Column("machine_group", sa.String()),
        sa.Column("duration_minutes", sa.Integer(), nullable=False),
        sa.Column("due_at", TIME),
        sa.Column("due_from_at", TIME),
        sa.Column("release_at", TIME),
        sa.Column("early_cost", sa.Float()),
        sa.Column("late_cost", sa.Float()),
        sa.Column("tardy_cost", sa.Float()),
        sa.Column("family", sa.String()),
        sa.Column("may_pause", sa.Boolean(), server_default=sa.true(), nullable=False),
        sa.Column("order_id", sa.String()),
        sa.Column("step", sa.Integer()),
        sa.Column("lag_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("status", sa.String(), server_default="open", nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("done_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("pinned_at", TIME),
        sa.CheckConstraint("status IN ('open', 'held', 'running', 'done', 'cancelled')", name="job_status"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_job_order_id", "job", ["order_id"])
    op.create_index("ix_job_status", "job", ["status"])
    op.create_table(
        "job_feedback",
        sa.Column("id", BIG_ID, nullable=False),
        sa.Column("job_id", sa.String(), nullable=False),
        sa.Column("inserted", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "machine_plan",
        sa.Column("jobs", sa.Integer(), nullable=False),
        sa.Column("due_jobs", sa.Integer(), nullable=False),
        sa.Column("tardy_jobs", sa.Integer(), nullable=False),
        sa.Column("earliness_cost", sa.Float(), nullable=False),
        sa.Column("tardiness_cost", sa.Float(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=False),
        sa.Column("due_order_cost", sa.Float(), nullable=False),
        sa.Column("search_cost", sa.Float(), nullable=False),
        sa.Column("lower_bound", sa.Float()),
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("planned_at", TIME, nullable=False),
        sa.Column("error", sa.String()),
        sa.Column("run_minutes", sa.Integer(), nullable=False),
        sa.Column("jobs_run", sa.Integer(), nullable=False),
        sa.Column("family", sa.String()),
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("valid_until", TIME),
        sa.Column("searched_out", sa.Boolean(), nullable=False),
        sa.Column("arrivals", sa.JSON()),
        sa.PrimaryKeyConstraint("machine_id"),
    )
    op.create_table(
        "planning_run",
        sa.Column("jobs", sa.Integer(), nullable=False),
        sa.Column("due_jobs", sa.Integer(), nullable=False),
        sa.Column("tardy_jobs", sa.Integer(), nullable=False),
        sa.Column("earliness_cost", sa.Float(), nullable=False),
        sa.Column("tardiness_cost", sa.Float(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=False),
        sa.Column("due_order_cost", sa.Float(), nullable=False),
        sa.Column("search_cost", sa.Float(), nullable=False),
        sa.Column("lower_bound", sa.Float()),
        sa.Column("id", BIG_ID, nullable=False),
        sa.Column("planned_at", TIME, nullable=False),
        sa.Column("confirmed_at", TIME, nullable=False),
        sa.Column("failed", sa.Boolean(), nullable=False),
        sa.Column("error", sa.String()),
        sa.Column("data_version", sa.BigInteger(), nullable=False),
        sa.Column("set_aside_jobs", sa.Integer(), nullable=False),
        sa.Column("seconds", sa.Float(), nullable=False),
        sa.Column("search_seconds", sa.Float(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_planning_run_planned_at", "planning_run", ["planned_at"])
    op.create_table(
        "plant",
        sa.Column("timezone", sa.String(), nullable=False),
        sa.Column("currency", sa.String(), nullable=False),
        sa.Column("early_cost", sa.Float(), nullable=False),
        sa.Column("late_cost", sa.Float(), nullable=False),
        sa.Column("tardy_cost", sa.Float(), nullable=False),
        sa.Column("earliness_weight", sa.Float(), nullable=False),
        sa.Column("tardiness_weight", sa.Float(), nullable=False),
        sa.Column("tardy_jobs_weight", sa.Float(), nullable=False),
        sa.Column("makespan_weight", sa.Float(), nullable=False),
        sa.Column("safety_margin_minutes", sa.Integer(), nullable=False),
        sa.Column("frozen_horizon_minutes", sa.Integer(), nullable=False),
        sa.Column("min_saving", sa.Float(), nullable=False),
        sa.Column("min_saving_percent", sa.Float(), nullable=False),
        sa.Column("step_buffer_minutes", sa.Integer(), nullable=False),
        sa.Column("assumed_repair_minutes", sa.Integer(), nullable=False),
        sa.Column("assume_stops_done", sa.Boolean(), nullable=False),
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.CheckConstraint("id = 1", name="plant_is_single"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "set_aside",
        sa.Column("job_id", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("job_id"),
    )
    op.create_table(
        "holiday",
        sa.Column("calendar_id", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.ForeignKeyConstraint(["calendar_id"], ["calendar.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("calendar_id", "day"),
    )
    op.create_table(
        "job_duration",
        sa.Column("job_id", sa.String(), nullable=False),
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("duration_minutes", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["job.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "machine_id"),
    )
    op.create_table(
        "job_predecessor",
        sa.Column("job_id", sa.String(), nullable=False),
        sa.Column("predecessor_id", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["job.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "predecessor_id"),
    )
    op.create_table(
        "machine",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("name", sa.String()),
        sa.Column("machine_group", sa.String()),
        sa.Column("calendar_id", sa.String()),
        sa.Column("max_jobs", sa.Integer()),
        sa.Column("periodic_anchor_at", TIME),
        sa.Column("periodic_every_minutes", sa.Integer()),
        sa.Column("periodic_duration_minutes", sa.Integer()),
        sa.Column("default_setup_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("tool_change_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(["calendar_id"], ["calendar.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "run_machine",
        sa.Column("jobs", sa.Integer(), nullable=False),
        sa.Column("due_jobs", sa.Integer(), nullable=False),
        sa.Column("tardy_jobs", sa.Integer(), nullable=False),
        sa.Column("earliness_cost", sa.Float(), nullable=False),
        sa.Column("tardiness_cost", sa.Float(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=False),
        sa.Column("due_order_cost", sa.Float(), nullable=False),
        sa.Column("search_cost", sa.Float(), nullable=False),
        sa.Column("lower_bound", sa.Float()),
        sa.Column("run_id", BIG_ID, nullable=False),
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("changes", sa.String()),
        sa.Column("error", sa.String()),
        sa.ForeignKeyConstraint(["run_id"], ["planning_run.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "machine_id"),
    )
    op.create_table(
        "run_problem",
        sa.Column("run_id", BIG_ID, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["planning_run.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id"),
    )
    op.create_table(
        "shift",
        sa.Column("calendar_id", sa.String(), nullable=False),
        sa.Column("weekday", sa.Integer(), nullable=False),
        sa.Column("start_minute", sa.Integer(), nullable=False),
        sa.Column("end_minute", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["calendar_id"], ["calendar.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("calendar_id", "weekday", "start_minute"),
    )
    op.create_table(
        "downtime",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("start_at", TIME, nullable=False),
        sa.Column("end_at", TIME, nullable=False),
        sa.Column("reason", sa.String()),
        sa.Column("clear_machine", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(["machine_id"], ["machine.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "extra_shift",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("machine_id", sa.String()),
        sa.Column("calendar_id", sa.String()),
        sa.Column("start_at", TIME, nullable=False),
        sa.Column("end_at", TIME, nullable=False),
        sa.CheckConstraint("(machine_id IS NULL) <> (calendar_id IS NULL)", name="extra_shift_owner"),
        sa.ForeignKeyConstraint(["calendar_id"], ["calendar.id"], ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["machine_id"], ["machine.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "machine_state",
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("run_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("jobs_run", sa.Integer(), server_default="0", nullable=False),
        sa.Column("family", sa.String()),
        sa.Column("tools", sa.JSON(), server_default="{}", nullable=False),
        sa.Column("prep_minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("as_of", TIME),
        sa.ForeignKeyConstraint(["machine_id"], ["machine.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("machine_id"),
    )
    op.create_table(
        "maintenance_mode",
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("max_run_minutes", sa.Integer(), nullable=False),
        sa.Column("duration_minutes", sa.Integer(), nullable=False),
        sa.Column("cost", sa.Float(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(["machine_id"], ["machine.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("machine_id", "max_run_minutes"),
    )
    op.create_table(
        "setup_time",
        sa.Column("machine_id", sa.String(), nullable=False),
        sa.Column("from_family", sa.String(), nullable=False),
        sa.Column("to_family", sa.String(), nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["machine_id"], ["machine.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("machine_id", "from_family", "to_family"),
    )
