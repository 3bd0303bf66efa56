"""A column mapping: how to read one program's job files, where the usual header words do not suffice."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dueline.config.imports import DateOrder
from dueline.config.numbers import DecimalMark
from dueline.config.statuses import Status
from dueline.config.toml_file import Section, as_list

# The others take one column each.
_COMBINED = ("id", "order", "duration", "family", "due", "due_from", "release", "started", "finished")

Headers = Annotated[tuple[str, ...] | None, BeforeValidator(as_list)]


def _label(text: str) -> Any:
    return Field(default=None, description=text)


def _check_encoding(name: str) -> str:
    try:
        b"ok\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"there is no encoding {name!r}; usual ones are utf-8, windows-1252 and cp850") from None
    return name


class Columns(Section):
    """The headers that make up each field. A field that is left out is looked for among the other columns."""

    id: Headers = _label("Job")
    machine: Headers = _label("Machine")
    group: Headers = _label("Machine group")
    duration: Headers = _label("Duration")
    time_per_piece: Headers = _label("Time for each piece")
    quantity: Headers = _label("Quantity")
    unit: Headers = _label("Unit of time")
    due: Headers = _label("Due")
    due_from: Headers = _label("Due from")
    release: Headers = _label("Earliest start")
    early_cost: Headers = _label("Cost an hour early")
    late_cost: Headers = _label("Cost an hour late")
    tardy_cost: Headers = _label("Cost of being late at all")
    family: Headers = _label("Family")
    may_pause: Headers = _label("May pause between shifts")
    order: Headers = _label("Order")
    step: Headers = _label("Step")
    predecessors: Headers = _label("Predecessors")
    lag: Headers = _label("Wait after predecessors")
    machine_durations: Headers = _label("Duration on each machine")
    status: Headers = _label("Status")
    started: Headers = _label("Started at")
    finished: Headers = _label("Finished at")
    progress: Headers = _label("Work done so far")
    pinned: Headers = _label("Pinned at")

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        for name, headers in self.named().items():
            if len(headers) > 1 and name not in _COMBINED:
                raise ValueError(f"{name} takes one column, not {len(headers)}")
        return self

    def __str__(self) -> str:
        return ", ".join(f"{name} from {' + '.join(map(repr, headers))}" for name, headers in self if headers)

    def named(self) -> dict[str, tuple[str, ...]]:
        return {name: headers for name, headers in self if headers is not None}


class ColumnMapping(Section):
    columns: Columns = Columns()
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheet: str | None = None
    # The file's words for our statuses and machines.
    statuses: dict[str, Status] = Field(default_factory=dict)
    machines: dict[str, str] = Field(default_factory=dict)
