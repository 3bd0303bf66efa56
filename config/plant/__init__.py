"""The plant file's model, with the checks that need no database."""

from dueline.config.plant.fields import Length, Minutes, Moment, Money, Name
from dueline.config.plant.file import CostsSection, ObjectiveSection, PlanningSection, PlantFile, parse_plant
from dueline.config.plant.machines import MaintenanceSection
from dueline.config.plant.shifts import format_shift, parse_shift

Costs = CostsSection
Maintenance = MaintenanceSection
Objective = ObjectiveSection
Planning = PlanningSection

__all__ = [
    "CostsSection",
    "Length",
    "MaintenanceSection",
    "Minutes",
    "Moment",
    "Money",
    "Name",
    "ObjectiveSection",
    "PlanningSection",
    "PlantFile",
    "format_shift",
    "parse_plant",
    "parse_shift",
]
