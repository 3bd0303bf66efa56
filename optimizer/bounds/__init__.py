"""Lower bounds on a problem's cost, and proofs that a schedule is optimal."""

from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.proof import is_compiled, prove, quick_bound, warm_up

__all__ = ["Finding", "is_compiled", "prove", "quick_bound", "warm_up"]
