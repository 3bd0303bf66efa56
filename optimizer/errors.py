"""What the optimizer raises."""


class ProblemError(ValueError):
    """A problem that is malformed, too large, or outside a method's scope."""


class InfeasibleError(ProblemError):
    """A problem without a schedule. `jobs` holds the ids of the jobs that the message names."""

    def __init__(self, message: str, jobs: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.jobs = jobs


class InvalidScheduleError(RuntimeError):
    """A schedule that breaks a rule of its problem. From `solve`, it means a fault in Dueline."""
