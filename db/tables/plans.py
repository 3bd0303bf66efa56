"""The tables that the planning cycle publishes."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from dueline.db.columns import BigId

# The view `dispatch_list` reads these from `job`, so that an edit shows at once.
JOB_DETAIL_COLUMNS = ("order_id", "part", "description", "quantity")
# What the view shows to other programs. It leaves out the outside steps, which are on no machine.
DISPATCH_LIST_COLUMNS = (
    *("machine_id", "position", "kind", "job_id", "start_at", "end_at", "due_at"),
    *("setup_end_at", "mode", "running", "overrunning", "why_late", "waits_for"),
    *JOB_DETAIL_COLUMNS,
    *("order_due_at", "order_late", "needs", "warning"),
)


class Figures(SQLModel):
    """Holds what a list foresees, in money and against the true due times. Machines' figures add up to the plant's."""

    jobs: int = 0
    # Jobs with a due time. An order counts once, here and among the tardy jobs.
    due_jobs: int = 0
    tardy_jobs: int = 0
    earliness_cost: float = 0
    tardiness_cost: float = 0
    # The plant's objective with all its terms and weights, for this list and for the EDD sequence.
    # With a reserve, the two differ by what the search saw saved, which stands with a cell's first machine.
    cost: float = 0
    due_order_cost: float = 0
    # The cost as the search sees it, with the safety margin and the frozen jobs, and the proven least.
    # Machines that share jobs have one of each: it stands with the first of them, and the others have 0.
    search_cost: float = 0
    lower_bound: float | None = 0

    @staticmethod
    def add_up(parts: "Iterable[Figures]") -> "Figures":
        """Returns the sum of these figures. The lower bound is None if any part lacks one."""
        parts = list(parts)
        columns = {name: [getattr(part, name) for part in parts] for name in Figures.model_fields}
        return Figures.model_validate({name: None if None in row else sum(row) for name, row in columns.items()})


class PlanningRun(Figures, table=True):
    """A cycle that changed something or failed. One that finds nothing new only confirms the latest run."""

    __tablename__ = "planning_run"

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    planned_at: datetime = Field(index=True)
    confirmed_at: datetime
    # A run in which only some machines failed is not `failed`, but has an `error`.
    failed: bool = False
    error: str | None = None
    data_version: int = Field(default=0, sa_type=sa.BigInteger)
    set_aside_jobs: int = 0
    seconds: float = 0
    search_seconds: float = 0


class RunMachine(Figures, table=True):
    """One machine's figures in a run, with what the run changed on its list."""

    __tablename__ = "run_machine"

    run_id: int = Field(primary_key=True, foreign_key="planning_run.id", ondelete="CASCADE", sa_type=BigId)
    machine_id: str = Field(primary_key=True)
    # What changed and why, a sentence on each line.
    changes: str | None = None
    error: str | None = None


class RunProblem(SQLModel, table=True):
    """A run's problem file, gzipped. A tick is a minute."""

    __tablename__ = "run_problem"

    run_id: int = Field(primary_key=True, foreign_key="planning_run.id", ondelete="CASCADE", sa_type=BigId)
    content: bytes


class MachinePlan(Figures, table=True):
    """The state of each machine's current list."""

    __tablename__ = "machine_plan"

    machine_id: str = Field(primary_key=True)
    planned_at: datetime
    # Why the list could not be renewed.
    error: str | None = None
    # A digest of the data behind the list, the time up to which it needs no retiming, and whether searching is over.
    fingerprint: str = ""
    valid_until: datetime | None = None
    searched_out: bool = False
    # What the machine has learnt about new orders: `dueline.db.records.Arrivals`.
    arrivals: dict[str, Any] | None = Field(default=None, sa_type=sa.JSON)


class DispatchEntry(SQLModel, table=True):
    """A job or a stop on a machine's list. `dueline.db.records.Entry` explains the columns."""

    __tablename__ = "dispatch_entry"

    machine_id: str = Field(primary_key=True)
    position: int = Field(primary_key=True)
    kind: str
    job_id: str | None = Field(default=None, index=True)
    start_at: datetime
    end_at: datetime
    due_at: datetime | None = None
    due_from_at: datetime | None = None
    setup_end_at: datetime | None = None
    mode: int | None = None
    running: bool = False
    overrunning: bool = False
    frozen: bool = False
    earliness_cost: float = 0
    tardiness_cost: float = 0
    could_be_on_time: bool | None = None
    why_late: str | None = None
    waits_for: str | None = None
    target_at: datetime | None = None
    order_due_at: datetime | None = None
    order_end_at: datetime | None = None
    order_late: bool | None = None
    needs: str | None = None
    warning: str | None = None


class SetAside(SQLModel, table=True):
    """An open job that is on no list, and why."""

    __tablename__ = "set_aside"

    job_id: str = Field(primary_key=True)
    reason: str
