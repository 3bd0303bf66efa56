"""The settings of the planning cycle."""

from pydantic import BaseModel, Field


class PlanningSettings(BaseModel):
    time_limit_seconds: float = Field(
        default=30,
        gt=0,
        le=86_400,
        description="The longest that a cycle searches, for all machines together. It ends once that stops paying.",
    )
    threads: int | None = Field(
        default=None, ge=1, le=1024, description="How many cores the search uses. Without it, all that are available."
    )
