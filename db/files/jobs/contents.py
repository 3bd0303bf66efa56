"""Tells in an import's report what the file holds: its hours of work, and what is held, outside or new to the plant."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.jobs.store import Writes
from dueline.db.files.report import JobReport, WorkCentreLoad, listed
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import PlantRecord


def describe_work(
    rows: list[ParsedRow], unknown_places: Collection[str], plant: PlantRecord, report: JobReport
) -> None:
    """Adds up the rows' work, in all and for each work centre that the plant lacks, and explains their priorities."""
    operations: defaultdict[str, Counter[str]] = defaultdict(Counter)
    minutes: Counter[str] = Counter()
    outside = []
    for row in rows:
        values = row.values
        if values.get("outside"):
            outside.append(row.id)
            continue
        duration = values.get("duration_minutes", 0)
        report.total_minutes += duration
        report.total_jobs += bool(duration)
        places = row.machines or (values.get("machine_group"),)
        for place in places if unknown_places else ():
            if place:
                operations[place][row.content] += 1
                minutes[place] += duration // len(places)
    report.new_work_centres = [
        WorkCentreLoad(name, operations[name]["jobs"] or operations[name]["routings"], minutes[name])
        for name in unknown_places
        if name in operations
    ]
    if outside:
        report.notes.append(f"These steps take no machine, only their lead time on the clock: {listed(outside)}.")
    report.notes += plant.priority_notes(row.values.get("priority") for row in rows)


def describe_holds(rows: list[ParsedRow], existing: Mapping[str, JobRecord], writes: Writes, report: JobReport) -> None:
    """Warns of the file's jobs that are on hold after the import, since the plan will lack them."""

    def status(name: str) -> str | None:
        written = writes.added.get(name) or writes.changed.get(name, {})
        return written.get("status") or (existing[name].status if name in existing else None)

    if held := [row.id for row in rows if status(row.id) == "held"]:
        report.warnings.append(f"On hold, so that neither they nor their later steps are planned: {listed(held)}.")
