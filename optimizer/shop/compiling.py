"""Loads the shop kernels, or compiles them."""

from collections.abc import Callable

from dueline.optimizer.jit import is_cached
from dueline.optimizer.problem import Job, Machine, Objective, Problem
from dueline.optimizer.search.context import run_to_completion
from dueline.optimizer.shop.capacity_planning import CapacityPlan
from dueline.optimizer.shop.context import ShopContext
from dueline.optimizer.shop.dispatching import Dispatcher, PriorityRule
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.job_shop import TabuSearch
from dueline.optimizer.shop.kernels.construction import builder, capacity_plan, dispatcher, postponing
from dueline.optimizer.shop.kernels.job_shop import tabu_search
from dueline.optimizer.shop.kernels.local_search import annealing
from dueline.optimizer.shop.local_search import Annealer
from dueline.optimizer.shop.routings import Routings

_KERNELS: tuple[Callable[..., object], ...] = (
    annealing.anneal,
    annealing.prepare_annealing,
    builder.build,
    capacity_plan.replan_orders,
    dispatcher.backward_pass,
    dispatcher.dispatch,
    postponing.postpone,
    tabu_search.load_graph,
    tabu_search.tabu_search,
)


def is_compiled() -> bool:
    """Tells whether `warm_up` will be quick."""
    return all(map(is_cached, _KERNELS))


def warm_up() -> None:
    """Calls each kernel once."""
    jobs = (Job(id="a", duration=2, due=1), Job(id="b", duration=3, due=1, after=("a",)))
    problem = Problem(machines=(Machine(id="M"),), jobs=jobs, objective=Objective(tardiness=1))
    context = ShopContext(ShopEncoding(problem), seed=0)
    routings = Routings(context.encoding)
    solution = run_to_completion(Dispatcher(context, routings).run(PriorityRule()))
    context.postponed(solution, for_buffers=False)
    run_to_completion(CapacityPlan(context, routings, solution).sweep())
    run_to_completion(Annealer(context).descend(solution, 10))
    run_to_completion(TabuSearch(context).run(solution, 1))
