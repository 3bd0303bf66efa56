"""The statuses of a job."""

from typing import Literal, get_args

Status = Literal["open", "held", "running", "done", "cancelled"]
STATUSES = get_args(Status)
