"""A plant that is driven through the real cycle, with times written like "tue 10:30"."""

from dueline.config.roles import Role
from dueline.db.commands.permissions import Author
from dueline.db.queries.plans import latest_run, read_lists, read_set_aside
from dueline.db.tables.plant import FamilyRow
from dueline.db.tables.resources import ResourceAbsence, ResourceRow
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support import plants
from support.plants import DAYS, at

LIMITS = SearchLimits(iterations=20)


def moment(time):
    return at(time) if isinstance(time, str) else time


def clock(time):
    """The reverse of `at`, for any week."""
    return f"{DAYS[time.weekday()]} {time:%H:%M}"


class Shop:
    """No earliness cost, safety margin or frozen horizon, unless a test sets them."""

    def __init__(self, database):
        self.database = database
        self.rules(early_cost=0, safety_margin_minutes=0, frozen_horizon_minutes=0, min_saving=2, min_saving_percent=2)
        plants.add_calendar(database)

    def rules(self, **rules):
        plants.set_plant(self.database, **rules)

    def calendar(self, name, shifts=("08:00-16:00",), **options):
        plants.add_calendar(self.database, name, shifts, **options)

    def machine(self, name="M1", calendar="days", **options):
        """On weekdays from 08:00 to 16:00, unless it is given another calendar or none."""
        plants.add_machine(self.database, name, calendar_id=calendar, **options)

    def job(self, name, minutes=60, **columns):
        columns = {key: moment(value) if key.endswith("_at") else value for key, value in columns.items()}
        plants.add_job(self.database, name, minutes, **columns)

    def resource(self, name, capacity=1, calendar=None, **columns):
        plants.add_rows(self.database, ResourceRow(id=name, capacity=capacity, calendar_id=calendar, **columns))

    def absence(self, name, start, end, units=1):
        span = {"start_at": moment(start), "end_at": moment(end)}
        plants.add_rows(self.database, ResourceAbsence(resource_id=name, units=units, **span))

    def family(self, name, **columns):
        plants.add_rows(self.database, FamilyRow(id=name, **columns))

    def sql(self, statement, **values):
        return plants.sql(self.database, statement, **values)

    def do(self, time, action, *arguments, **options):
        """Makes a report or an edit at that time."""
        with self.database.writing() as session:
            return action(session, *arguments, by=Author("tester", moment(time), role=Role.SUPERVISOR), **options)

    def cycle(self, time="mon 08:00", effort=LIMITS, **options):
        return run_cycle(self.database, effort, clock=lambda: moment(time), **options)

    def plan(self, time="mon 08:00", machine="M1", **options):
        """Runs a cycle that must succeed, and gives `spans`."""
        result = self.cycle(time, **options)
        assert result.error is None
        return self.spans(machine)

    def read(self, reader, *arguments, **options):
        with self.database.reading() as session:
            return reader(session, *arguments, **options)

    def entries(self, machine="M1"):
        return self.read(read_lists, machine).get(machine, ())

    def entry(self, job):
        [entry] = [
            entry
            for entries in self.read(read_lists, with_outside=True).values()
            for entry in entries
            if entry.job_id == job
        ]
        return entry

    def spans(self, machine="M1"):
        return [(entry.job_id or "stop", clock(entry.start_at), clock(entry.end_at)) for entry in self.entries(machine)]

    def times(self, *jobs):
        """The start and end of these jobs, earliest first."""
        spans = sorted((entry.start_at, entry.end_at) for entry in map(self.entry, jobs))
        return [(clock(start), clock(end)) for start, end in spans]

    def sequence(self, machine="M1"):
        return [name for name, _, _ in self.spans(machine)]

    def set_aside(self):
        return self.read(read_set_aside)

    def run(self):
        return self.read(latest_run)

    def changes(self, machine="M1"):
        statement = "SELECT changes FROM run_machine WHERE run_id = :run AND machine_id = :machine"
        return self.sql(statement, run=self.run().id, machine=machine)[0][0]
