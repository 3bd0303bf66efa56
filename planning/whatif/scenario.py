"""A scenario: any number of changes, as a file and the database hold them."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError

from dueline.config.toml_file import Section, as_list, describe_faults
from dueline.db.records.plans import Snapshot
from dueline.planning.whatif import changes
from dueline.planning.whatif.changes import ScenarioChange
from dueline.planning.whatif.draft import ScenarioError, SnapshotDraft

SectionT = TypeVar("SectionT", bound=BaseModel)
Several = Annotated[tuple[SectionT, ...], BeforeValidator(as_list)]


class Scenario(Section):
    """A set of changes to the plant and its jobs. The fields are the keys of a scenario file."""

    maintenance: Several[changes.PolicyChange] = ()
    breakdowns: Several[changes.Breakdown] = ()
    extra_shifts: Several[changes.AddedShift] = ()
    resources: Several[changes.ResourceChange] = ()
    add_jobs: Several[changes.NewJob] = ()
    change_jobs: Several[changes.ChangedJob] = ()
    drop_jobs: Several[changes.DroppedJob] = ()
    costs: changes.CostChange | None = None
    objective: changes.ObjectiveChange | None = None

    @classmethod
    def of(cls, parts: Iterable[ScenarioChange]) -> Self:
        """Builds a scenario from single changes."""
        values: dict[str, Any] = {}
        for change in parts:
            key = _KEYS[type(change)]
            values[key] = change if cls.model_fields[key].default is None else (*values.get(key, ()), change)
        return cls(**values)

    @property
    def parts(self) -> list[ScenarioChange]:
        """Lists the changes in the sequence in which they are made."""
        values = [getattr(self, key) for key in _KEYS.values()]
        return [change for value in values if value for change in (value if isinstance(value, tuple) else [value])]

    @property
    def job_ids(self) -> set[str]:
        """Collects the ids of all jobs and orders that the scenario names or adds."""
        named = {change.id for change in self.parts if isinstance(change, changes.JobChange | changes.DroppedJob)}
        return named.union(*(job.route for job in self.add_jobs))

    def including(self, *new: ScenarioChange) -> "Scenario":
        """Returns the scenario with further changes, which replace those of the same subject."""
        replaced = {(type(change), change.subject) for change in new}
        return Scenario.of([*(each for each in self.parts if (type(each), each.subject) not in replaced), *new])

    def without(self, change: ScenarioChange) -> "Scenario":
        """Returns the scenario without one of its changes."""
        return Scenario.of(each for each in self.parts if each != change)

    def edit(self, snapshot: Snapshot) -> Snapshot:
        """Returns the changed snapshot, or raises a ScenarioError with a line for each change that does not fit."""
        draft = SnapshotDraft(snapshot)
        faults = []
        for change in self.parts:
            try:
                change.edit(draft)
            except ScenarioError as error:
                faults.append(str(error))
        if faults:
            raise ScenarioError("\n".join(faults))
        return draft.snapshot()

    def to_json(self) -> dict[str, Any]:
        """Returns the scenario as the JSON that `parse_section(Scenario, ...)` reads back."""
        content: dict[str, Any] = _plain(Scenario.of(self.parts))
        return content


_KEYS: dict[type[ScenarioChange], str] = {
    changes.PolicyChange: "maintenance",
    changes.Breakdown: "breakdowns",
    changes.AddedShift: "extra_shifts",
    changes.ResourceChange: "resources",
    changes.NewJob: "add_jobs",
    changes.ChangedJob: "change_jobs",
    changes.DroppedJob: "drop_jobs",
    changes.CostChange: "costs",
    changes.ObjectiveChange: "objective",
}


def parse_section(model: type[SectionT], values: Mapping[str, Any]) -> SectionT:
    """Validates a file's keys that come from a form, flags or the database. None stands for a key left out."""
    try:
        return model.model_validate({key: value for key, value in values.items() if value is not None})
    except ValidationError as error:
        faults = (f"{' '.join(place)}: {text}" if place else text for place, text in describe_faults(error, model))
        raise ScenarioError("\n".join(f"{fault}." for fault in faults)) from None


def _plain(value: object) -> Any:
    """Converts to JSON values: only the keys that were given, and each time with its offset only if it had one."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {fields[key].alias or key: _plain(item) for key, item in value if key in value.model_fields_set}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value
