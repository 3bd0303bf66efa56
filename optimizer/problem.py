"""The scheduling problem as immutable records that check themselves. docs/model.md explains each rule."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Strict,
    Tag,
    ValidationError,
    model_validator,
)

from dueline.optimizer.errors import ProblemError
from dueline.optimizer.problem_file import describe_faults, read_json

MAX_JOBS = 100_000
MAX_TICK = 10**11
MAX_COST = 10**9


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Moment = Annotated[int, Strict(), Field(ge=-MAX_TICK, le=MAX_TICK), BeforeValidator(_whole)]
Ticks = Annotated[int, Strict(), Field(ge=0, le=MAX_TICK), BeforeValidator(_whole)]
Length = Annotated[int, Strict(), Field(ge=1, le=MAX_TICK), BeforeValidator(_whole)]
Cost = Annotated[float, Strict(), Field(ge=0, le=MAX_COST, allow_inf_nan=False)]
Share = Annotated[float, Strict(), Field(gt=0, le=1)]
Span = tuple[Moment, Moment]
Needs = dict[str, Length]
"""The units of each resource that something holds."""
Duration = Annotated[
    Annotated[Length, Tag("<ticks>")] | Annotated[dict[str, Length], Field(min_length=1), Tag("<map>")],
    Discriminator(lambda value: "<map>" if isinstance(value, dict) else "<ticks>"),
]


class _Record(BaseModel):
    """The base of all records. Built directly, a faulty one raises pydantic's ValidationError, a ValueError."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Objective(_Record):
    """The weight of each term of the cost."""

    earliness: Cost = 0
    tardiness: Cost = 0
    tardy_jobs: Cost = 0
    makespan: Cost = 0


class Resource(_Record):
    """People or tools that machines compete for. Each of `changes` is a tick and the capacity from then on."""

    id: str
    capacity: Ticks = 1
    changes: tuple[tuple[Ticks, Ticks], ...] = ()
    kept_over_breaks: Annotated[bool, Strict()] = False

    @model_validator(mode="after")
    def _check_changes_rise(self) -> Self:
        for (earlier, _), (later, _) in pairwise(self.changes):
            if later <= earlier:
                raise ValueError(f"the ticks of changes must rise, but {later} follows {earlier}")
        return self


class Mode(_Record):
    """A stop of `duration` that is allowed after a run of up to `max_run`."""

    max_run: Length
    duration: Length
    cost: Cost = 0
    needs: Needs = Field(default_factory=dict)


class UsageMaintenance(_Record):
    """Stops that the solver places, after so much processing or so many jobs."""

    kind: Literal["usage"] = "usage"
    modes: Annotated[tuple[Mode, ...], Field(min_length=1)]
    run_so_far: Ticks = 0
    max_jobs: Length | None = None
    jobs_so_far: Ticks = 0

    @model_validator(mode="after")
    def _check_modes_ascend(self) -> Self:
        for shorter, longer in pairwise(self.modes):
            if longer.max_run <= shorter.max_run or longer.duration < shorter.duration:
                raise ValueError("modes must ascend in both max_run and duration")
        return self


class PeriodicMaintenance(_Record):
    """Stops of `duration` that begin at `first`, and then after each further `every` ticks between stops."""

    kind: Literal["periodic"] = "periodic"
    every: Length
    duration: Length
    first: Ticks | None = None
    max_jobs: Length | None = None
    jobs_so_far: Ticks = 0

    @property
    def first_stop(self) -> int:
        """`first`, or `every` where that is not given."""
        return self.every if self.first is None else self.first


class Setups(_Record):
    """A machine's changeover times, and what it is set up for at first. `cost` is for each tick of a setup."""

    family: str | None = None
    default: Ticks = 0
    times: dict[str, dict[str, Ticks]] = Field(default_factory=dict)
    tool_change: Ticks = 0
    tools: dict[str, str] = Field(default_factory=dict)
    prep_so_far: Ticks = 0
    cost: Cost = 0
    needs: Needs = Field(default_factory=dict)


class Family(_Record):
    """The tool that a family needs in each slot, and its external preparation."""

    tools: dict[str, str] = Field(default_factory=dict)
    prep: Ticks = 0


class Machine(_Record):
    """A machine. Work pauses over `breaks` and may not span `downtime`. `fixed` is the start of its sequence."""

    id: str
    available_from: Ticks = 0
    maintenance: Annotated[UsageMaintenance | PeriodicMaintenance, Discriminator("kind")] | None = None
    breaks: tuple[Span, ...] = ()
    downtime: tuple[Span, ...] = ()
    setups: Setups = Setups()
    fixed: tuple[str, ...] = ()
    needs: Needs = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_spans(self) -> Self:
        for name, spans in (("breaks", self.breaks), ("downtime", self.downtime)):
            for start, end in spans:
                if end < start:
                    raise ValueError(f"[{start}, {end}] in {name} ends before it starts")
        return self


class Job(_Record):
    """One operation. `duration` is a number for any machine, or a map of the machines that can run it."""

    id: str
    duration: Duration
    due: Moment | None = None
    due_from: Moment | None = None
    release: Moment = 0
    family: str | None = None
    early_cost: Cost = 1
    late_cost: Cost = 1
    tardy_cost: Cost = 1
    may_pause: Annotated[bool, Strict()] = True
    after: tuple[str, ...] = ()
    lag: Ticks = 0
    buffer: Ticks | None = None
    transfer: Share | None = None
    machine_costs: dict[str, Cost] = Field(default_factory=dict)
    needs: Needs = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.due_from is not None and self.due is None:
            raise ValueError("due_from needs a due")
        if self.due_from is not None and self.due is not None and self.due_from > self.due:
            raise ValueError(f"due_from ({self.due_from}) is after due ({self.due})")
        return self

    def duration_on(self, machine_id: str) -> int | None:
        """The processing time there, or None where the job cannot run."""
        return self.duration.get(machine_id) if isinstance(self.duration, dict) else self.duration


class Problem(_Record):
    """Machines, jobs and what a schedule of them costs. With `quote_due`, one due date for all is to be chosen."""

    machines: tuple[Machine, ...]
    jobs: Annotated[tuple[Job, ...], Field(max_length=MAX_JOBS)] = ()
    objective: Objective = Objective(earliness=1, tardiness=1)
    families: dict[str, Family] = Field(default_factory=dict)
    quote_due: Annotated[bool, Strict()] = False
    resources: tuple[Resource, ...] = ()

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        machines = _unique("machine", [machine.id for machine in self.machines])
        jobs = _unique("job", [job.id for job in self.jobs])
        if jobs and not machines:
            raise ValueError("there are jobs, but no machine")
        for job in self.jobs:
            for name in job.duration if isinstance(job.duration, dict) else ():
                if name not in machines:
                    raise ValueError(f"job {job.id!r} has a duration for the unknown machine {name!r}")
            for name in job.machine_costs:
                if name not in machines:
                    raise ValueError(f"job {job.id!r} has a cost for the unknown machine {name!r}")
            for name in job.after:
                if name not in jobs:
                    raise ValueError(f"job {job.id!r} comes after the unknown job {name!r}")
            if self.quote_due and job.due is not None:
                raise ValueError(f"job {job.id!r} has a due of its own, but quote_due chooses one for all jobs")
        _unique("fixed job", [name for machine in self.machines for name in machine.fixed])
        for machine in self.machines:
            for name in machine.fixed:
                if name not in jobs:
                    raise ValueError(f"machine {machine.id!r} has the unknown job {name!r} among its fixed jobs")
        return self

    @model_validator(mode="after")
    def _check_needs(self) -> Self:
        resources = _unique("resource", [resource.id for resource in self.resources])
        holders = [(f"job {job.id!r}", job.needs) for job in self.jobs if job.needs]
        for machine in self.machines:
            holders.append((f"machine {machine.id!r}", machine.needs))
            holders.append((f"a setup of machine {machine.id!r}", machine.setups.needs))
            if isinstance(machine.maintenance, UsageMaintenance):
                holders += [(f"a stop of machine {machine.id!r}", mode.needs) for mode in machine.maintenance.modes]
        for holder, needs in holders:
            for name in needs:
                if name not in resources:
                    raise ValueError(f"{holder} needs the unknown resource {name!r}")
        return self

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Reads the content of a problem file. Raises a ProblemError that names each fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise ProblemError(describe_faults(error, data, _KEYS)) from None

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        """Reads a problem file. Raises a ProblemError that names each fault."""
        return cls.from_dict(read_json(Path(path)))

    def to_dict(self) -> dict[str, Any]:
        """The content of a problem file, without the defaults."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        for machine, fields in zip(self.machines, data["machines"], strict=True):
            if machine.maintenance:
                fields["maintenance"] = {"kind": machine.maintenance.kind, **fields["maintenance"]}
        return {**data, "jobs": data.get("jobs", [])}


_KEYS = {key for record in _Record.__subclasses__() for key in record.model_fields}


def _unique(kind: str, names: list[str]) -> set[str]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(f"the {kind} {name!r} is listed twice")
        seen.add(name)
    return seen
