"""The results of `make bench` as Markdown, with a verdict on each of its two targets."""

from itertools import groupby

from benchmarks.contest import ATCS, CP_SAT, OURS

from dueline.optimizer.schedule import TOLERANCE


def markdown(results, heading):
    sections = [heading]
    for suite, group in groupby(results, key=lambda result: result.suite):
        sections += [f"## {suite}", (_race if suite == "race" else _side_by_side)(list(group))]
    return "\n\n".join([*sections, "## Verdict", "\n".join(verdict(results))]) + "\n"


def verdict(results):
    lines = []
    for label, is_rival in (
        ("a paper's method", lambda method: method not in (OURS, ATCS, CP_SAT)),
        ("ATCS", lambda method: method == ATCS),
        ("CP-SAT", lambda method: method == CP_SAT),
    ):
        contests = [(result, run) for result in results for run in _at_equal_time(result) if is_rival(run.method)]
        margins = [run.cost - result.by(OURS).cost for result, run in contests]
        losses = [
            f"{run.method} on {result.name} ({_cost(run)} against {_cost(result.by(OURS))})"
            for (result, run), margin in zip(contests, margins, strict=True)
            if margin < -TOLERANCE
        ]
        if contests:
            wins = sum(margin > TOLERANCE for margin in margins)
            tally = f"{wins} won, {len(margins) - wins - len(losses)} level, {len(losses)} lost"
            lines.append(f"- At equal time against {label}: {tally}{': ' if losses else ''}{'; '.join(losses)}.")
    if races := [result for result in results if result.suite == "race" and result.by(CP_SAT)]:
        missed = [result.name for result in races if not _is_in_a_hundredth(result)]
        tally = f"{len(races) - len(missed)} of {len(races)} cases{'; not on ' if missed else ''}{', '.join(missed)}"
        lines.append(f"- CP-SAT's cost reached in a hundredth of its time: {tally}.")
    return lines


def _at_equal_time(result):
    return [run for run in result.runs if run.limit == result.by(OURS).limit]


def _catches_up(result):
    """When ours first had the cost with which CP-SAT ended."""
    times = [run.reached(result.by(CP_SAT).cost) for run in result.runs if run.method == OURS]
    return min((seconds for seconds in times if seconds is not None), default=None)


def _is_in_a_hundredth(result):
    seconds = _catches_up(result)
    return seconds is not None and seconds <= result.by(CP_SAT).limit / 100


def _side_by_side(results):
    methods = sorted(dict.fromkeys(run.method for result in results for run in result.runs), key=CP_SAT.__eq__)
    rows = [[result.name, result.jobs, *(_cost(result.by(method)) for method in methods)] for result in results]
    if ATCS not in methods:
        return _table(["case", "jobs", *methods], rows)
    rows = [[*row, _against_atcs(result)] for row, result in zip(rows, results, strict=True)]
    return _table(["case", "jobs", *methods, "ours against ATCS"], rows)


def _against_atcs(result):
    baseline = result.by(ATCS).cost
    return f"{result.by(OURS).cost / baseline - 1:+.1%}" if baseline else "–"


def _race(results):
    rows = []
    for result in results:
        seconds = _catches_up(result) if result.by(CP_SAT) else None
        times = ["not reached", "–"]
        if seconds is not None:
            times = [f"{seconds:.3f} s", f"{result.by(CP_SAT).seconds / seconds:,.0f}×"]
        rows.append([result.name, result.jobs, *map(_cost, result.runs), *times])
    columns = [f"{run.method}, {run.limit:g} s" for run in results[0].runs]
    return _table(["case", "jobs", *columns, "ours has CP-SAT's cost after", "speed-up"], rows)


def _cost(run):
    return "–" if run is None else f"{run.cost:,.10g}{' (proven)' if run.is_optimal else ''}"


def _table(header, rows):
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, rule, *rows])
