"""Lower bounds on a problem's cost, and proofs that a schedule is optimal."""

from dueline.optimizer.bounds.bound_update import BoundUpdate
from dueline.optimizer.bounds.proof import is_compiled, prove, quick_bound, warm_up

__all__ = ["BoundUpdate", "is_compiled", "prove", "quick_bound", "warm_up"]
