"""Reads OR-Library's common-due-date files (sch10.txt, ...) and weighted-tardiness files (wt40.txt, ...)."""

import re
from itertools import islice

from benchmarks.recipes import common_due, weighted_tardiness

DUE_SHARES = (0.2, 0.4, 0.6, 0.8)
NAME = re.compile(r"(sch|wt)(\d+)(\.txt)?", re.IGNORECASE)


class OrlibError(ValueError):
    """A file that is not what its name says."""


def read(path):
    """Each file's problems by name, for one file or for those in a folder, smallest first."""
    found = [NAME.fullmatch(file.name) for file in (path.iterdir() if path.is_dir() else [path]) if file.is_file()]
    names = sorted(filter(None, found), key=lambda name: (name[1].lower(), int(name[2])))
    if not names:
        raise OrlibError(f"{path} is not, and does not hold, a file named like sch10.txt or wt40.txt")
    return [_read_file(path / name[0] if path.is_dir() else path, name[1].lower(), int(name[2])) for name in names]


def _read_file(path, kind, jobs):
    try:
        numbers = [int(word) for word in path.read_text(encoding="utf-8-sig").split()]
        problems = dict(_common_due(numbers) if kind == "sch" else _weighted_tardiness(numbers, jobs))
    except (OSError, ValueError) as error:
        raise OrlibError(f"{path}: {error}") from None
    if not problems:
        raise OrlibError(f"{path}: it holds no problem")
    return {f"{kind}{jobs}-{name}": problem for name, problem in problems.items()}


def _common_due(numbers):
    """The number of problems, and for each its number of jobs and then a duration and two costs a job."""
    rest = iter(numbers)
    for number in range(1, next(rest, 0) + 1):
        jobs = next(rest, 0)
        values = list(islice(rest, 3 * jobs))
        if not jobs or len(values) < 3 * jobs:
            raise ValueError(f"it ends within problem {number}")
        rows = list(zip(values[::3], values[1::3], values[2::3], strict=True))
        for share in DUE_SHARES:
            yield f"{number}-h{share}", common_due(rows, share)
    if next(rest, None) is not None:
        raise ValueError("it goes on past its last problem")


def _weighted_tardiness(numbers, jobs):
    """For each problem all durations, then all weights, then all due dates. Only the name gives the number of jobs."""
    if not jobs or len(numbers) % (3 * jobs):
        raise ValueError(f"its {len(numbers)} numbers do not make whole problems of {jobs} jobs")
    columns = [numbers[start : start + jobs] for start in range(0, len(numbers), jobs)]
    for index in range(len(columns) // 3):
        yield index + 1, weighted_tardiness(zip(*columns[3 * index : 3 * index + 3], strict=True))
