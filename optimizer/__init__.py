"""Problem in, schedule out. Times are ticks: nothing here knows clocks, SQL or settings.

The names in `__all__` are kept from one release to the next. The modules behind them are internal.
"""

from dueline.optimizer.errors import InfeasibleError, InvalidScheduleError, ProblemError
from dueline.optimizer.problem import (
    Family,
    Job,
    Machine,
    Mode,
    Objective,
    PeriodicMaintenance,
    Problem,
    Resource,
    Setups,
    UsageMaintenance,
)
from dueline.optimizer.schedule import Block, Costs, Progress, Schedule, Stop
from dueline.optimizer.solving import solve, warm_up
from dueline.optimizer.timing import time_order
from dueline.optimizer.validation import validate

__all__ = [
    "Block",
    "Costs",
    "Family",
    "InfeasibleError",
    "InvalidScheduleError",
    "Job",
    "Machine",
    "Mode",
    "Objective",
    "PeriodicMaintenance",
    "Problem",
    "ProblemError",
    "Progress",
    "Resource",
    "Schedule",
    "Setups",
    "Stop",
    "UsageMaintenance",
    "solve",
    "time_order",
    "validate",
    "warm_up",
]
