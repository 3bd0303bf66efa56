"""A named way to solve a problem, whose code is loaded only when it is needed."""

import functools
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.jit import is_cached
from dueline.optimizer.problem import Job, Machine, Objective, Problem

# No schedule of this is free, so that no method stops before it has called each of its kernels.
_SAMPLE = Problem(
    machines=(Machine(id="M"),),
    jobs=tuple(Job(id=str(length), duration=length, due=3) for length in (2, 3, 4)),
    objective=Objective(earliness=1, tardiness=1, tardy_jobs=1, makespan=1),
)


@dataclass(frozen=True)
class Method:
    """A method's summary, its scope, and where its code is.

    `entry` and `kernels` are written "module:function", within this package.
    """

    summary: str
    refusal: Callable[[Problem], str | None]
    entry: str
    kernels: tuple[str, ...] = ()
    needs_ortools: bool = False

    def is_installed(self) -> bool:
        """Tells whether the packages that the method needs are installed."""
        return not self.needs_ortools or find_spec("ortools") is not None

    def is_compiled(self) -> bool:
        """Tells whether `warm_up` will be quick."""
        return all(is_cached(_load(name)) for name in self.kernels)

    def warm_up(self) -> None:
        """Loads all that `run` needs, and compiles it if that has never been done."""
        if not self.is_installed():
            raise ProblemError(
                "this method needs OR-Tools, which is not installed: install Dueline's extra `ortools`, "
                "or run `pip install ortools`"
            )
        _run_on_sample(self)

    def run(self, problem: Problem, control: Control) -> MethodResult:
        """Solves a feasible problem that has jobs and that `refusal` lets pass."""
        result: MethodResult = _load(self.entry)(problem, control)
        return result


def within_an_hour(control: Control) -> Control:
    """Gives an exact method without a limit the hour that Mashkani and Moslehi allow theirs."""
    return replace(control, time_limit=3600) if control.time_limit is None and control.iterations is None else control


@functools.cache
def _run_on_sample(method: Method) -> None:
    method.run(_SAMPLE, Control(iterations=2))


def _load(name: str) -> Any:
    return pkgutil.resolve_name(f"{__package__}.{name}")
