"""The plant file's sections for machines and families."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dueline.config.durations import format_minutes
from dueline.config.needs import Needs
from dueline.config.plant.fields import Count, Efficiency, Length, Minutes, Moment, Money, Name, SpanSection
from dueline.config.toml_file import Section, as_list


class DowntimeSection(SpanSection):
    """A span in which a machine does no work."""

    reason: Name | None = None
    clear_machine: bool = False


class ModeSection(Section):
    """A maintenance mode: run up to `max_run` (T), then stop for `duration` (W)."""

    max_run: Length
    duration: Length
    cost: Money = 0


class MaintenanceSection(Section):
    """A maintenance policy: by usage, with `modes`, or periodic, with `first`, `every` and `duration`."""

    kind: Literal["usage", "periodic"] | None = None
    modes: Annotated[tuple[ModeSection, ...], BeforeValidator(as_list)] = ()
    run_so_far: Minutes = 0
    first: Moment | None = None
    every: Length | None = None
    duration: Length | None = None
    max_jobs: Annotated[Count, Field(ge=1)] | None = None
    jobs_so_far: Count = 0
    needs: Needs = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_policy(self) -> Self:
        missing = [key for key in ("first", "every", "duration") if getattr(self, key) is None]
        periodic = len(missing) < 3 or self.kind == "periodic"
        if periodic and (self.modes or self.run_so_far or self.kind == "usage"):
            raise ValueError("give either modes and run_so_far, or first, every and duration, not both")
        if periodic and missing:
            raise ValueError(f"periodic stops also need {' and '.join(missing)} (first is one stop's date and time)")
        if not periodic and self.model_fields_set - {"needs"} and "modes" not in self.model_fields_set:
            raise ValueError("give modes, or first, every and duration")
        for number, (shorter, longer) in enumerate(pairwise(self.modes), start=1):
            run = f"T{number + 1}"
            stop = f"W{number + 1}"
            if longer.max_run <= shorter.max_run:
                raise ValueError(
                    f"the max_run of mode {number + 1} ({run} = {format_minutes(longer.max_run)}) must be longer than "
                    f"that of mode {number} (T{number} = {format_minutes(shorter.max_run)})"
                )
            if longer.duration < shorter.duration:
                raise ValueError(
                    f"the duration of mode {number + 1} ({stop} = {format_minutes(longer.duration)}) must not be "
                    f"shorter than that of mode {number} (W{number} = {format_minutes(shorter.duration)})"
                )
        return self


class SetupsSection(Section):
    """A machine's changeover times, and what is mounted at the first import."""

    family: Name | None = None
    default: Minutes = 0
    times: dict[Name, dict[Name, Minutes]] = Field(default_factory=dict)
    tool_change: Minutes = 0
    tools: dict[Name, Name] = Field(default_factory=dict)
    prep_so_far: Minutes = 0
    needs: Needs = Field(default_factory=dict)


class FamilySection(Section):
    """The tools and the external preparation of a family, and the resources that each of its jobs needs."""

    tools: dict[Name, Name] = Field(default_factory=dict)
    prep: Minutes = 0
    needs: Needs = Field(default_factory=dict)


class MachineSection(Section):
    """One machine with its maintenance, changeovers and downtime."""

    name: Name | None = None
    group: Name | None = None
    stands_for_group: bool = False
    calendar: Name | None = None
    efficiency: Efficiency = 1.0
    needs: Needs = Field(default_factory=dict)
    maintenance: MaintenanceSection = MaintenanceSection()
    setups: SetupsSection = SetupsSection()
    downtime: Annotated[tuple[DowntimeSection, ...], BeforeValidator(as_list)] = ()
    extra_shifts: Annotated[tuple[SpanSection, ...], BeforeValidator(as_list)] = ()
