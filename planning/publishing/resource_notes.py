"""Says what a line needs of the shared resources, which one it waits for, and where one is overloaded."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from dueline.config.needs import format_needs
from dueline.db.records.plans import Entry
from dueline.planning.formatting import name_some
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import PARTS_PER_UNIT, Claim, Hold, Parts, format_parts
from dueline.planning.inputs.outside_steps import list_id
from dueline.planning.inputs.resource_profiles import Shortage
from dueline.planning.model.translation import Translation
from dueline.planning.publishing.dispatch_lists import Lists
from dueline.planning.publishing.resource_use import holds_of_lines

_MOST_HOLDERS = 3


class ResourceWait(NamedTuple):
    """The resource for which a line waits, and a phrase that says why it is not free."""

    resource: str
    text: str


class ResourceNotes:
    """Explains one cell's lists by its resources. `clock` formats a minute."""

    def __init__(self, translation: Translation, lists: Lists, clock: Callable[[int], str]) -> None:
        self._snapshot = translation.cell.snapshot
        self._origin = translation.origin
        self._clock = clock
        self._overloads: dict[str, list[tuple[Hold, Shortage]]] = {}
        for overload in translation.profiles.overloads():
            for hold in overload.step.holds:
                self._overloads.setdefault(hold.machine, []).append((hold, overload))
        self._planned = translation.profiles.copy()
        for name, status in translation.statuses.items() if self._planned.steps else ():
            lines = (entry for entry in lists[name] if not entry.running)
            self._planned.take(holds_of_lines(self._snapshot, status.machine, status.working, lines))

    def with_needs(self, status: MachineStatus, entry: Entry) -> Entry:
        """Fills in what the line needs, and warns if it cannot be moved and holds more than there is."""
        if not self._planned.steps:
            return entry
        claim = self._claim(status, entry)
        needs = [_format(claim.whole), f"setup: {_format(claim.setup)}" if claim.setup else ""]
        return entry._replace(needs="; ".join(filter(None, needs)) or None, warning=self._warning(status, entry))

    def wait_of(self, status: MachineStatus, entry: Entry) -> ResourceWait | None:
        """Finds the resource that keeps a line from starting a working minute sooner, if one does."""
        if not self._planned.steps or (entry.job_id is None and not entry.mode):
            return None
        start = to_minute(entry.start_at)
        needs = self._claim(status, entry).in_setup
        shortage = self._planned.shortage(needs, status.working, status.working.before(start, 1), start)
        if not shortage:
            return None
        name, step = shortage
        if step.capacity >= needs[name]:
            return ResourceWait(name, f"{name}, in use for {_holders(step.holds)} until {self._clock(step.end)}")
        steps = self._planned.within(name, step.start, start + 1)
        back = next((each.start for each in steps if each.capacity >= needs[name]), start)
        state = "too few" if step.capacity else "none"
        return ResourceWait(name, f"{name}, with {state} available until {self._clock(back)}")

    def _claim(self, status: MachineStatus, entry: Entry) -> Claim:
        claim = Claim.of(self._snapshot, status.machine, self._snapshot.jobs.get(entry.job_id or ""))
        return claim if entry.setup_end_at else claim._replace(setup={})

    def _warning(self, status: MachineStatus, entry: Entry) -> str | None:
        sentences: dict[str, str] = {}
        for hold, (name, step) in self._overloads.get(status.machine.id, ()):
            is_own = hold.job_id == entry.job_id and to_minute(entry.start_at) <= hold.start <= to_minute(entry.end_at)
            if is_own and name not in sentences:
                since = f" from {self._clock(step.start)}" if step.start > self._origin else ""
                sentences[name] = (
                    f"Over the capacity of {name}{since}: {format_parts(step.used)} in use for "
                    f"{_holders(step.holds)}, with {format_parts(step.capacity)} available."
                )
        return " ".join(sentences.values()) or None


def _format(needs: Parts) -> str:
    return format_needs({name: round(parts / PARTS_PER_UNIT, 4) for name, parts in needs.items()})


def _holders(holds: Iterable[Hold]) -> str:
    return name_some(list(dict.fromkeys(map(_holder, holds))), _MOST_HOLDERS)


def _holder(hold: Hold) -> str:
    if list_id(hold.machine) != hold.machine:
        return f"the outside step {hold.job_id}"
    what = {"job": hold.job_id, "setup": f"the changeover to {hold.job_id}", "stop": "a maintenance stop"}
    return f"{what[hold.kind]} on {hold.machine}"
