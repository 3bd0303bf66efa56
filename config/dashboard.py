"""Where the dashboard listens, and who may see it."""

from typing import Annotated

from pydantic import BaseModel, Field


class DashboardSettings(BaseModel):
    dashboard_host: str = Field(
        default="127.0.0.1", description="The address that the dashboard listens on. `0.0.0.0` is every interface."
    )
    dashboard_port: Annotated[int, Field(ge=0, le=65535)] = Field(
        default=8501, description="The dashboard's port. 0 takes any free one."
    )
    dashboard_names: str = Field(
        default="",
        description="The domain names under which browsers reach the dashboard, separated by commas, such as "
        "`plan.example.com`. IP addresses and names without a dot need no entry; any other name is refused.",
    )
    public_board: bool = Field(
        default=False, description="Show the Overview and Machine pages, read-only, to anyone without a sign-in."
    )
    sign_in_hours: Annotated[float, Field(gt=0, le=24 * 366)] = Field(
        default=16, description="How long a sign-in to the dashboard lasts."
    )
