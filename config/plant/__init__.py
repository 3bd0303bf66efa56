"""The plant file's model, with the checks that need no database."""

from dueline.config.plant.file import CostsSection, ObjectiveSection, PlanningSection, PlantFile, parse_plant
from dueline.config.plant.machines import MaintenanceSection

__all__ = ["CostsSection", "MaintenanceSection", "ObjectiveSection", "PlanningSection", "PlantFile", "parse_plant"]
