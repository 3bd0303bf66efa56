"""The plant file's plain keys with their columns, for the import and the export alike."""

from dueline.config.plant import CostsSection, ObjectiveSection, PlanningSection
from dueline.db.tables.plant import PlantRules

RULE_COLUMNS = {
    "timezone": "timezone",
    "currency": "currency",
    **{f"objective.{term}": f"{term}_weight" for term in ObjectiveSection.model_fields},
    **{f"costs.{key}": key for key in CostsSection.model_fields},
    **{
        f"planning.{key}": key if key in PlantRules.model_fields else f"{key}_minutes"
        for key in PlanningSection.model_fields
    },
    "priorities.urgent_end": "priority_urgent_end",
    "priorities.normal_number": "priority_normal_number",
    "priorities": "priority_factors",
}
RESOURCE_COLUMNS = {
    "capacity": "capacity",
    "calendar": "calendar_id",
    "kept_over_breaks": "kept_over_breaks",
    "capacity_by_shift": "capacity_by_shift",
}
FAMILY_COLUMNS = {"tools": "tools", "prep": "prep_minutes", "needs": "needs"}
MACHINE_NEEDS_COLUMNS = {"needs": "needs", "setups.needs": "setup_needs", "maintenance.needs": "maintenance_needs"}
MACHINE_COLUMNS = {
    "name": "name",
    "group": "machine_group",
    "stands_for_group": "stands_for_group",
    "calendar": "calendar_id",
    "efficiency": "efficiency",
    "setups.default": "default_setup_minutes",
    "setups.tool_change": "tool_change_minutes",
    **MACHINE_NEEDS_COLUMNS,
}
STATE_COLUMNS = {
    "maintenance.run_so_far": "run_minutes",
    "maintenance.jobs_so_far": "jobs_run",
    "setups.family": "family",
    "setups.tools": "tools",
    "setups.prep_so_far": "prep_minutes",
}
