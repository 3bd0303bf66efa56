"""Settings for reading job files."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

DateOrder = Literal["day-first", "month-first"]


class ImportSettings(BaseModel):
    """The settings for dates in job files, and for the inbox."""

    date_order: DateOrder | None = Field(
        default=None,
        description="How to read a date such as 01/02/2027 in a job file that does not settle it: "
        "`day-first` or `month-first`. Without it, such a file is refused.",
    )
    inbox_dir: Path | None = Field(default=None, description="A folder whose job files the daemon imports.")
    inbox_quiet_seconds: float = Field(
        default=10,
        ge=0,
        le=86_400,
        description="How long a file in the inbox must stay unchanged to count as complete.",
    )
    inbox_cancel_missing: bool = Field(
        default=False, description="Each file in the inbox is the whole order book, as with `--cancel-missing`."
    )
    inbox_skip_bad_rows: bool = Field(
        default=False, description="Import the good rows of a faulty file in the inbox, as with `--skip-bad-rows`."
    )
