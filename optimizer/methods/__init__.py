"""The published methods, and others to hold ours against. docs/methods.md describes each."""

from collections.abc import Mapping

from dueline.optimizer.methods import scopes
from dueline.optimizer.methods.method import Method
from dueline.optimizer.problem import Problem

__all__ = ["METHODS", "Method", "applicable"]

METHODS: Mapping[str, Method] = {
    "edd": Method("Due-date order, each job as early as possible", scopes.everything, "due_date:edd"),
}


def applicable(problem: Problem) -> list[str]:
    """The names of the methods that are installed and take this problem."""
    return [name for name, method in METHODS.items() if method.is_installed() and method.refusal(problem) is None]
