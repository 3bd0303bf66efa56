"""What-ifs that were saved by name."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel


class SavedScenario(SQLModel, table=True):
    """A what-if that was saved by name. `content` has the keys of a scenario file."""

    __tablename__ = "scenario"

    name: str = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=sa.JSON)
    saved_by: str
    saved_at: datetime
