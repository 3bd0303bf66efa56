"""The one declaration of a job's fields, which records, job files, mappings, exports and forms all read.

A new column takes a line in `JobValues`, a line in the table `JobRow`, and a migration.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from dueline.config.needs import Needs
from dueline.config.value_types import Length, Minutes, Money, Name, Quantity, Status, StepNumber, Text, Time

Kind = Literal[
    "name",
    "text",
    "number",
    "money",
    "minutes",
    "time",
    "truth",
    "step",
    "status",
    "jobs",
    "durations",
    "needs",
    "unit",
]


@dataclass(frozen=True)
class JobField:
    """Describes one field of a job file.

    `name` is its key in a mapping, where that is not `column`, the field of `JobRecord` that it fills.
    A field that `joins` may be made of several columns. One that is `of_order` holds for all steps of an order.
    One that is `descriptive` decides nothing in a plan by itself, so that an edit of it starts no search.
    """

    label: str
    kind: Kind
    name: str = ""
    column: str | None = None
    joins: bool = False
    of_order: bool = False
    descriptive: bool = False


class JobValues(BaseModel):
    """The stored values of a job, each with its type and its description."""

    id: Annotated[Name, JobField("Job", "name", joins=True)]
    machine_id: Annotated[Name | None, JobField("Machine", "name", "machine")] = None
    machine_group: Annotated[Name | None, JobField("Machine group", "name", "group")] = None
    duration_minutes: Annotated[Length, JobField("Duration", "minutes", "duration", joins=True)]
    due_at: Annotated[Time | None, JobField("Due", "time", "due", joins=True, of_order=True)] = None
    due_from_at: Annotated[Time | None, JobField("Due from", "time", "due_from", joins=True, of_order=True)] = None
    release_at: Annotated[Time | None, JobField("Earliest start", "time", "release", joins=True, of_order=True)] = None
    early_cost: Annotated[Money | None, JobField("Cost an hour early", "money", of_order=True)] = None
    late_cost: Annotated[Money | None, JobField("Cost an hour late", "money", of_order=True)] = None
    tardy_cost: Annotated[Money | None, JobField("Cost of being late at all", "money", of_order=True)] = None
    family: Annotated[Name | None, JobField("Family", "name", joins=True)] = None
    may_pause: Annotated[bool, JobField("May pause between shifts", "truth")] = True
    order_id: Annotated[Name | None, JobField("Order", "name", "order", joins=True, of_order=True)] = None
    step: Annotated[StepNumber | None, JobField("Step", "step")] = None
    lag_minutes: Annotated[Minutes, JobField("Wait after predecessors", "minutes", "lag")] = 0
    status: Annotated[Status, JobField("Status", "status", joins=True)] = "open"
    started_at: Annotated[Time | None, JobField("Started at", "time", "started", joins=True)] = None
    finished_at: Annotated[Time | None, JobField("Finished at", "time", "finished", joins=True)] = None
    done_minutes: Annotated[Minutes, JobField("Work done so far", "minutes", "progress")] = 0
    pinned_at: Annotated[Time | None, JobField("Pinned at", "time", "pinned")] = None
    part: Annotated[Text | None, JobField("Part", "text", of_order=True, descriptive=True)] = None
    description: Annotated[Text | None, JobField("Description", "text", joins=True, descriptive=True)] = None
    customer: Annotated[Text | None, JobField("Customer", "text", of_order=True, descriptive=True)] = None
    quantity: Annotated[Quantity | None, JobField("Quantity", "number", of_order=True, descriptive=True)] = None
    priority: Annotated[Text | None, JobField("Priority", "text", of_order=True)] = None
    outside: Annotated[bool, JobField("Outside step", "truth")] = False
    needs: Annotated[Needs, JobField("Needs", "needs", joins=True)] = Field(default_factory=dict)
    transfer_quantity: Annotated[Quantity | None, JobField("Transfer quantity", "number")] = None
    durations: Annotated[dict[str, Length], JobField("Duration on each machine", "durations", "machine_durations")] = (
        Field(default_factory=dict)
    )
    after: Annotated[tuple[str, ...], JobField("Predecessors", "jobs", "predecessors")] = ()


_STORED_FIELDS = [
    replace(field, name=field.name or column, column=column)
    for column, declaration in JobValues.model_fields.items()
    for field in declaration.metadata
    if isinstance(field, JobField)
]
# A job file's other fields are not stored: values such as the duration and the progress are worked out from them.
_SOURCE_FIELDS = [
    JobField("Setup time", "minutes", "setup", joins=True),
    JobField("Time for each piece", "minutes", "time_per_piece"),
    JobField("Pieces an hour", "number", "rate"),
    JobField("Cycle time", "minutes", "cycle_time"),
    JobField("Pieces a cycle", "number", "pieces_per_cycle"),
    JobField("Pieces that the time is for", "number", "base_quantity"),
    JobField("Production standard", "number", "standard"),
    JobField("Format of the standard", "unit", "standard_format"),
    JobField("Basis of the standard", "unit", "standard_basis"),
    JobField("Unit of time", "unit", "unit"),
    JobField("Unit of the setup time", "unit", "setup_unit"),
    JobField("Unit of the run time", "unit", "run_unit"),
    JobField("Time remaining", "minutes", "remaining_time"),
    JobField("Percent done", "number", "percent_done"),
    JobField("Quantity done", "number", "quantity_done"),
    JobField("Quantity remaining", "number", "remaining_quantity"),
    JobField("Complete (yes or no)", "truth", "complete"),
    JobField("Lead time outside", "minutes", "lead_time"),
    JobField("Supplier", "text", "supplier", descriptive=True),
    JobField("Component", "text", "component", descriptive=True),
    JobField("Send-ahead quantity", "number", "send_ahead"),
    JobField("Assembly", "step", "assembly"),
]

JOB_FIELDS = {field.name: field for field in (*_STORED_FIELDS, *_SOURCE_FIELDS)}
JOB_LABELS = {field.column: field.label for field in _STORED_FIELDS if field.column}
DESCRIPTIVE_COLUMNS = {field.column for field in _STORED_FIELDS if field.column and field.descriptive}
DESCRIPTIVE_FIELDS = {name for name, field in JOB_FIELDS.items() if field.descriptive}
