"""Draws a schedule as a Gantt chart in one HTML file that needs no script and no network."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from statistics import median

import numpy as np

from dueline.optimizer.derived import free_from, periodic_starts
from dueline.optimizer.primitives.working_time import WorkingTimeAxis
from dueline.optimizer.problem import Job, Machine, PeriodicMaintenance, Problem
from dueline.optimizer.schedule import Block, Schedule, Stop

_STYLE = """
body { font: 14px system-ui, sans-serif; margin: 24px; color: #1c2530; background: #fff }
h1 { font-size: 20px; margin: 0 0 4px } p { margin: 0 0 16px }
.chart { overflow-x: auto; padding: 0 24px 8px 0 }
.rows { display: grid; grid-template-columns: auto 1fr; gap: 10px 12px }
.name { position: sticky; left: 0; z-index: 2; background: #fff;
  align-content: center; font-weight: 600; padding-right: 6px }
.lane { position: relative; height: 44px; background: #f3f5f8 }
.axis { position: relative; height: 20px; color: #5b6673 }
.lane div, .axis div { position: absolute; box-sizing: border-box; white-space: nowrap }
.lane div { top: 6px; bottom: 6px; overflow: hidden; align-content: center; text-align: center; font-size: 12px;
  box-shadow: inset -1px 0 #fff }
.axis div { border-left: 1px solid #aab2bd; padding-left: 3px; font-size: 12px }
.key span { padding: 3px 8px; margin-right: 6px; white-space: nowrap }
.on-time { background: #1b7f5c; color: #fff } .early { background: #a9cdf0 } .late { background: #c4402b; color: #fff }
.stop { background: #4a5462; color: #fff } .setup { background: #f0c866 }
.closed { background: repeating-linear-gradient(135deg, #8d97a455 0 2px, #ffffffaa 2px 6px) }
.lane .closed { top: 0; bottom: 0; box-shadow: none; pointer-events: none }
"""
_KEY = {
    "early": "◂ early",
    "on-time": "on time",
    "late": "late ▸",
    "setup": "setup",
    "stop": "stop",
    "closed": "closed",
}
_PIXELS_PER_ENTRY = 44
_PIXELS_PER_LABEL = 120
_MAX_PIXELS = 200_000


def write_html(problem: Problem, schedule: Schedule, path: Path, title: str) -> None:
    """Writes a schedule's Gantt chart to `path`."""
    rows = schedule.machines
    first = min((machine.available_from for machine in problem.machines if rows[machine.id]), default=0)
    shown = range(first, max((entry.end for row in rows.values() for entry in row), default=1))
    typical = median([entry.end - entry.start for row in rows.values() for entry in row] or [1])
    width = min(int(_PIXELS_PER_ENTRY * len(shown) / typical), _MAX_PIXELS)
    jobs = {job.id: job for job in problem.jobs}
    lanes = [
        f'<div class="name">{escape(machine.id)}</div>'
        f'<div class="lane">{"".join(_lane(machine, rows[machine.id], jobs, schedule.due, shown))}</div>'
        for machine in problem.machines
    ]
    step = _round_step(len(shown) / max(10, width // _PIXELS_PER_LABEL))
    labelled = shown[-first % step :: step]
    axis = "".join(f'<div style="left:{(tick - first) / len(shown):.4%}">{tick}</div>' for tick in labelled)
    key = "".join(f'<span class="{kind}">{label}</span>' for kind, label in _KEY.items())
    path.write_text(
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
        f'<h1>{escape(title)}</h1><p>{summary(schedule)}</p><p class="key">{key}</p>'
        f'<div class="chart"><div class="rows" style="min-width:{width}px">{"".join(lanes)}'
        f'<div></div><div class="axis">{axis}</div></div></div></html>\n',
        encoding="utf-8",
    )


def summary(schedule: Schedule) -> str:
    """Describes a schedule's cost and its gap to the lower bound in one line."""
    text = f"Cost {schedule.cost:,.10g}"
    if schedule.is_optimal:
        text += ", proven optimal"
    elif schedule.lower_bound:
        text += f", at most {schedule.cost / schedule.lower_bound - 1:.2%} above the optimum"
    return text + ("" if schedule.due is None else f", for the common due date {schedule.due}")


def deviation(job: Job, end: int, common_due: int | None) -> int:
    """Returns the ticks by which a job is late, or minus those by which it is early."""
    opens, due = (free_from(job), job.due) if common_due is None else (common_due, common_due)
    if opens is None or due is None:
        return 0
    return end - due if end > due else min(0, end - opens)


def _lane(
    machine: Machine, entries: tuple[Block | Stop, ...], jobs: dict[str, Job], due: int | None, shown: range
) -> Iterator[str]:
    def bar(kind: str, start: int, end: int, label: str = "", note: str = "") -> str:
        start = max(start, shown.start)
        end = min(end, shown.stop)
        if start >= end:
            return ""
        place = f"left:{(start - shown.start) / len(shown):.4%};width:{(end - start) / len(shown):.4%}"
        return f'<div class="{kind}" style="{place}" title="{escape(note)}">{escape(label)}</div>'

    axis = WorkingTimeAxis.of(machine)
    for entry in entries:
        times = f"{entry.start}–{entry.end}"
        if isinstance(entry, Stop):
            yield bar("stop", entry.start, entry.end, f"W{entry.mode}", f"Stop of mode {entry.mode}, {times}")
            continue
        off = deviation(jobs[entry.job], entry.end, due)
        kind, label = (
            ("late", f"{entry.job} ▸") if off > 0 else ("early", f"◂ {entry.job}") if off else ("on-time", entry.job)
        )
        note = f"{entry.job}, {times}, " + (f"{abs(off)} {kind}" if off else "on time")
        processing = _after_setup(axis, entry)
        if entry.setup:
            yield bar("setup", entry.start, processing, note=f"Setup of {entry.setup} for {entry.job}")
        yield bar(kind, processing, entry.end, label, note)
    policy = machine.maintenance
    if isinstance(policy, PeriodicMaintenance):
        for start in periodic_starts(policy, max(shown.start, machine.available_from), shown.stop):
            yield bar("stop", start, start + policy.duration, note=f"Periodic stop, {start}–{start + policy.duration}")
    for start, end in [(0, machine.available_from), *machine.breaks, *machine.downtime]:
        yield bar("closed", start, end)


def _after_setup(axis: WorkingTimeAxis, block: Block) -> int:
    if not block.setup:
        return block.start
    return int(axis.end_of(axis.work_by(np.array([block.start])) + block.setup)[0])


def _round_step(least: float) -> int:
    power = 10 ** (len(str(int(least))) - 1)
    return next(int(power * factor) for factor in (1, 2, 5, 10) if power * factor >= least)
