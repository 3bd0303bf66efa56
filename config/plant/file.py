"""The plant file as a whole, and its sections of plant-wide rules."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dueline.config.plant.calendars import CalendarSection
from dueline.config.plant.fields import Length, Minutes, Money, Name, ZoneName
from dueline.config.plant.machines import FamilySection, MachineSection
from dueline.config.plant.priorities import PrioritiesSection
from dueline.config.plant.resources import ResourceSection
from dueline.config.toml_file import Section, parse_model, suggest


class ObjectiveSection(Section):
    """The weights of the plan's cost terms."""

    earliness: Money = 0
    tardiness: Money = 0
    tardy_jobs: Money = 0
    makespan: Money = 0

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError("at least one of earliness, tardiness, tardy_jobs and makespan must be above 0")
        return self


class CostsSection(Section):
    """The cost rates of jobs that have none of their own."""

    early_cost: Money | None = None
    late_cost: Money | None = None
    tardy_cost: Money | None = None


class PlanningSection(Section):
    """The settings of the planning cycle."""

    safety_margin: Minutes | None = None
    frozen_horizon: Minutes | None = None
    min_saving: Money | None = None
    min_saving_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    step_buffer: Minutes | None = None
    assumed_repair: Length | None = None
    assume_stops_done: bool | None = None


class PlantFile(Section):
    """A whole plant file."""

    timezone: ZoneName | None = None
    currency: Name | None = None
    objective: ObjectiveSection | None = None
    costs: CostsSection = CostsSection()
    planning: PlanningSection = PlanningSection()
    priorities: PrioritiesSection = PrioritiesSection()
    calendars: dict[Name, CalendarSection] = Field(default_factory=dict)
    resources: dict[Name, ResourceSection] = Field(default_factory=dict)
    families: dict[Name, FamilySection] = Field(default_factory=dict)
    machines: dict[Name, MachineSection] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("it is empty")
        faults = [
            f"machines.{name}.calendar: the file has no calendar {calendar!r}{suggest(calendar, self.calendars)}"
            for name, machine in self.machines.items()
            if (calendar := machine.calendar) and calendar not in self.calendars
        ]
        if faults:
            raise ValueError("\n  ".join(faults))
        return self


def parse_plant(content: bytes, file_name: str) -> PlantFile:
    """Reads a plant file, or raises a FileError that lists every fault."""
    return parse_model(content, file_name, PlantFile)
