"""The published methods, and other baselines for the default one. docs/model.md describes each."""

from collections.abc import Mapping

from dueline.optimizer.methods import scopes
from dueline.optimizer.methods.method import Method
from dueline.optimizer.problem import Problem

__all__ = ["METHODS", "Method", "applicable"]

_ORDER_OPERATORS = ("genetic.operators:order_crossover", "genetic.operators:swap_genes")
_SPLICE_OPERATORS = ("genetic.operators:splice_crossover", "genetic.operators:swap_genes")
_JDET = ("published.common_due:partition_jobs", "published.common_due:evaluate")
_UET = (*_JDET, "published.common_due:fill_from_both_ends")

METHODS: Mapping[str, Method] = {
    "edd": Method("Due-date order, each job as early as possible", scopes.everything, "dispatching:edd"),
    "atcs": Method(
        "The dispatching rule of apparent tardiness cost with setups", scopes.everything, "dispatching:atcs"
    ),
    "ga-bimodal": Method(
        "Esmaeili's genetic algorithm for earliness and tardiness under usage maintenance",
        scopes.bimodal,
        "published.bimodal:ga_bimodal",
        ("published.bimodal:decode", *_ORDER_OPERATORS),
    ),
    "pso": Method(
        "A particle swarm for earliness and tardiness under usage maintenance",
        scopes.bimodal,
        "published.bimodal:pso",
        ("published.bimodal:decode",),
    ),
    "h2": Method(
        "Mashkani's heuristic for the number of tardy jobs, with the bound H1",
        scopes.tardy_jobs,
        "published.tardy_jobs:h2",
        ("published.tardy_jobs:next_batch",),
    ),
    "branch-and-bound": Method(
        "Mashkani's exact search for the fewest tardy jobs",
        scopes.tardy_jobs,
        "published.branch_and_bound:branch_and_bound",
        ("published.tardy_jobs:next_batch", "published.branch_and_bound:explore"),
    ),
    "uet": Method(
        "Bari's rule for a common due date and the same costs for every job",
        scopes.common_due_and_costs,
        "published.common_due:uet",
        _UET,
    ),
    "jdet": Method(
        "Bari's rule for a common due date and each job's own costs",
        scopes.common_due,
        "published.common_due:jdet",
        _JDET,
    ),
    "uet-ga": Method(
        "Bari's genetic algorithm, started from uet",
        scopes.common_due_and_costs,
        "published.common_due:uet_ga",
        (*_UET, *_SPLICE_OPERATORS),
    ),
    "jdet-ga": Method(
        "Bari's genetic algorithm, started from jdet",
        scopes.common_due,
        "published.common_due:jdet_ga",
        (*_JDET, *_SPLICE_OPERATORS),
    ),
    "dbf": Method(
        "Best fit, longest job first, for the makespan under periodic stops",
        scopes.periodic,
        "published.periodic:dbf",
        ("published.periodic:best_fit",),
    ),
    "bbf": Method(
        "Best fit, long and short jobs in turn, for the makespan under periodic stops",
        scopes.periodic,
        "published.periodic:bbf",
        ("published.periodic:best_fit",),
    ),
    "ga-dynamic": Method(
        "Ebrahimi Zade's genetic algorithm for the makespan under periodic stops",
        scopes.periodic,
        "published.periodic:ga_dynamic",
        ("published.periodic:next_fit", *_SPLICE_OPERATORS),
    ),
    "ga-stages": Method(
        "Mozaffariyan's genetic algorithm for the makespan of stages on alternative machines",
        scopes.stages,
        "published.stages:ga_stages",
        ("published.stages:dispatch", *_ORDER_OPERATORS),
    ),
    "mip": Method("The papers' integer models, solved by OR-Tools", scopes.mip, "or_tools.mip:mip", needs_ortools=True),
    "cp-sat": Method(
        "A constraint program for OR-Tools, started from due-date order",
        scopes.cp_sat,
        "or_tools.cp_sat:cp_sat",
        needs_ortools=True,
    ),
}


def applicable(problem: Problem) -> list[str]:
    """Returns the names of the methods that are installed and take this problem."""
    return [name for name, method in METHODS.items() if method.is_installed() and method.refusal(problem) is None]
